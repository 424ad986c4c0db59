// IGES and STEP, through Open CASCADE. It reads past damage, so completeness is checked here.
#include <sys/mman.h>
#include <unistd.h>

#include <IGESControl_Reader.hxx>
#include <IGESData_IGESModel.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <TColStd_SequenceOfAsciiString.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/text.hpp"
#include "geometry/cad/faces.hpp"
#include "geometry/readers.hpp"

namespace splinedyn::geometry {
namespace {

/// Open CASCADE wants a path, and the text has been decoded in memory.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view text) : file_(memfd_create("geometry", MFD_CLOEXEC)) {
    if (file_ < 0 || write(file_, text.data(), text.size()) != std::ssize(text))
      throw system_error("cannot hand the geometry to Open CASCADE");
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(file_); }
  std::string path() const { return fmt::format("/proc/self/fd/{}", file_); }

 private:
  int file_;
};

void require_no_failure(const Interface_CheckIterator& checks, const std::string& name) {
  for (checks.Start(); checks.More(); checks.Next())
    if (checks.Value()->HasFailed())
      throw input_error("{}: entity {} is damaged or cannot be converted: {}", name, checks.Number(),
                        text::quoted(checks.Value()->CFail(1)));
}

/// `unit` gives the name of the file's unit and its size in millimetres, which Open CASCADE converts to.
template <class Unit>
GeometryFile translate(XSControl_Reader& reader, std::string_view content, const std::string& name,
                       const char* format, const Unit& unit) {
  Message::DefaultMessenger()->ChangePrinters().Clear();
  try {
    if (reader.ReadFile(MemoryFile(content).path().c_str()) != IFSelect_RetDone)
      throw input_error("{}: this {} file is damaged", name, format);
    const auto [unit_name, millimetres] = unit();
    reader.TransferRoots();
    require_no_failure(reader.WS()->TransferReader()->TransientProcess()->CheckList(true), name);
    return {fmt::format("{}, lengths in {}", format, unit_name),
            nets_of_faces(reader.OneShape(), 1 / millimetres, name)};
  } catch (const Standard_Failure& failure) {
    throw input_error("{}: Open CASCADE cannot convert this file: {}", name,
                      text::quoted(failure.GetMessageString()));
  }
}

/// One character for each column, since IGES counts the length of its strings.
std::string ascii(std::string_view line) {
  std::string result(line);
  if (line.size() > 80) std::erase_if(result, [](char c) { return (c & 0xC0) == 0x80; });
  std::replace_if(
      result.begin(), result.end(), [](char c) { return (c & 0x80) != 0; }, '_');
  result.resize(80, ' ');
  return result;
}

GeometryFile read_iges(std::string_view content, const std::string& name) {
  // Each line has 80 columns, with its section in column 73. The last one counts the lines of the others.
  std::string records;
  std::map<char, double> counts;
  std::string_view last;
  int number = 0;
  for (const std::string_view line : text::split(content, "\n")) {
    ++number;
    if (text::trim(line).empty()) continue;
    if (line.size() < 80)
      throw input_error("{}:{}: this line of IGES is short of its 80 columns; is the file cut off?", name, number);
    // A character beyond ASCII takes more than one byte here, so the columns are counted from the end.
    last = line.substr(0, line.find_last_not_of(" \t") + 1);
    if (last.size() < 80) throw input_error("{}:{}: this line of IGES lacks its sequence number", name, number);
    ++counts[last[last.size() - 8]];
    records.append(ascii(last).substr(0, 72)).append(last.substr(last.size() - 8)).push_back('\n');
  }
  for (std::size_t k = 0; k < 4; ++k)
    if (counts['T'] != 1 || text::to_number(last.substr(8 * k + 1, 7)) != counts["SGDP"[k]])
      throw input_error(
          "{}:{}: the closing line of IGES is missing, or counts other lines than there are; is the file cut off?",
          name, number - 1);
  IGESControl_Reader reader;
  return translate(reader, records, name, "IGES", [&] {
    const IGESData_GlobalSection& global = reader.IGESModel()->GlobalSection();
    return std::pair(global.UnitName().IsNull() ? "the file's unit" : text::lower(global.UnitName()->ToCString()),
                     global.UnitValue());
  });
}

GeometryFile read_step(std::string_view content, const std::string& name) {
  if (text::lower(content).find("end-iso-10303-21") == std::string::npos)
    throw input_error("{}:{}: the closing line of STEP is missing; is the file cut off?", name,
                      std::count(content.begin(), content.end(), '\n') + 1);
  STEPControl_Reader reader;
  return translate(reader, content, name, "STEP", [&] {
    require_no_failure(reader.WS()->ModelCheckList(false), name);
    const std::map<std::string, double> known{{"micrometre", 1e-3}, {"millimetre", 1}, {"centimetre", 10},
                                              {"decimetre", 100},   {"metre", 1e3},    {"kilometre", 1e6},
                                              {"inch", 25.4},       {"foot", 304.8}};
    TColStd_SequenceOfAsciiString lengths;
    TColStd_SequenceOfAsciiString angles;
    TColStd_SequenceOfAsciiString solid_angles;
    reader.FileUnits(lengths, angles, solid_angles);
    const auto found = lengths.IsEmpty() ? known.end() : known.find(text::lower(lengths.First().ToCString()));
    return found != known.end() ? *found : *known.find("millimetre");
  });
}

}  // namespace

void splinedyn_read_cad(bool step, std::string_view text, const std::string& name, GeometryFile& file) {
  file = step ? read_step(text, name) : read_iges(text, name);
}

}  // namespace splinedyn::geometry
