// The obstacles in a checkpoint.
#include "model/contacts.hpp"

#include "core/mpi.hpp"
#include "core/text.hpp"

namespace splinedyn::model {
namespace {

/// The variables of a point in a checkpoint of format 1, and the places of those that are still needed.
namespace format_1_point {
constexpr int size = 13, friction = 5, friction_work = 11, obstacle_work = 12;
}

/// Names may hold any text, and their case does not count.
std::string key_of(const Contact& contact) {
  std::string key = "contact_";
  for (const unsigned char c : text::lower(contact.name))
    key += std::isalnum(c) != 0 ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02x}", c);
  return key;
}

std::map<std::string, double*> numbers_of(Flight& flight) {
  std::map<std::string, double*> all{{".time", &flight.time}};
  for (int c = 0; c < 3; ++c) {
    const std::string axis(1, "xyz"[c]);
    all.insert({{".offset_" + axis, &flight.offset[c]},
                {".velocity_" + axis, &flight.velocity[c]},
                {".acceleration_" + axis, &flight.acceleration[c]}});
  }
  return all;
}

}  // namespace

void Contacts::describe(terms::Checkpoint& checkpoint) {
  const MPI_Comm comm = model_.comm();
  for (const Item& item : items_) {
    if (checkpoint.format == 1) {
      checkpoint.histories[checkpoint.key("", static_cast<int>(&item - items_.data()))] =
          item.term->history(format_1_point::size);
      continue;
    }
    const std::string key = key_of(*item.contact);
    const terms::ContactTerm::Ledger& ledger = item.term->ledger();
    checkpoint.scalars.insert({{"contact_stiffening", stiffening_},
                               {key + ".friction_work", mpi::sum(comm, ledger.friction_work)},
                               {key + ".work", mpi::sum(comm, ledger.obstacle_work)},
                               {key + ".penetration", mpi::max(comm, ledger.depth)}});
    if (item.obstacle.friction > 0) checkpoint.histories[key] = item.term->history();
    if (Flight flight = item.flight.value_or(Flight{}); item.flight)
      for (const auto& [name, number] : numbers_of(flight)) checkpoint.scalars[key + name] = *number;
  }
}

void Contacts::restore(const terms::Checkpoint& checkpoint) {
  const double share = mpi::rank_of(model_.comm()) == 0 ? 1 : 0;
  for (Item& item : items_) {
    terms::ContactTerm::Ledger& ledger = item.term->ledger();
    if (checkpoint.format == 1) {
      const kernel::PointValues& values =
          checkpoint.histories.at(checkpoint.key("", static_cast<int>(&item - items_.data())));
      item.term->set_history(values, format_1_point::friction, 3);
      ledger.friction_work = item.term->integral(values, format_1_point::friction_work);
      ledger.obstacle_work = item.term->integral(values, format_1_point::obstacle_work);
      continue;
    }
    const std::string key = key_of(*item.contact);
    stiffen(checkpoint.scalars.at("contact_stiffening"));
    ledger.friction_work = share * checkpoint.scalars.at(key + ".friction_work");
    ledger.obstacle_work = share * checkpoint.scalars.at(key + ".work");
    ledger.depth = checkpoint.scalars.at(key + ".penetration");
    if (item.obstacle.friction > 0) item.term->set_history(checkpoint.histories.at(key));
    if (item.flight && checkpoint.scalars.contains(key + ".time"))  // statics leaves none
      for (const auto& [name, number] : numbers_of(*item.flight)) *number = checkpoint.scalars.at(key + name);
  }
}

}  // namespace splinedyn::model
