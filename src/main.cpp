#include "splinedyn/model.hpp"

int main(int argc, char** argv) { return splinedyn::main(argc, argv); }
