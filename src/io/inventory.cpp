#include "io/inventory.hpp"

#include <algorithm>

#include "io/migration.hpp"
#include "io/names.hpp"

namespace splinedyn::io {
namespace {

namespace fs = std::filesystem;

bool is_input(const Path& path, const std::vector<Path>& inputs) {
  std::error_code absent;
  return std::any_of(inputs.begin(), inputs.end(),
                     [&](const Path& input) { return fs::equivalent(path, input, absent); });
}

/// Whether the way to a name leads through no symbolic link.
bool lies_inside(const Path& folder, const std::string& name) {
  const Path subfolder = Path(name).parent_path();
  return subfolder.empty() || is_plain_folder(folder / subfolder);
}

const Mark* matching_mark(const Path& path, const std::string& name, const std::vector<Mark>& marks) {
  const auto found =
      std::find_if(marks.rbegin(), marks.rend(), [&](const Mark& mark) { return matches(path, name, mark); });
  return found == marks.rend() ? nullptr : &*found;
}

bool has_added_rows(const Path& path, const Mark& mark) {
  if (mark.columns.empty()) return false;
  const std::string rest = read_part(path, mark.bytes);
  return !rest.empty() && rest.find('\0') == std::string::npos;
}

Inventory survey_files(const Path& folder, const std::vector<Path>& inputs) {
  Inventory inventory;
  inventory.folder = folder;
  inventory.record = read_record(folder);
  if (!inventory.record.intact) add_recognised_files(folder, inventory.record);

  for (const auto& [name, marks] : inventory.record.files) {
    if (!lies_inside(folder, name)) continue;
    const Path draft = draft_of(folder / name);
    if (inventory.record.drafted.contains(name) && matching_mark(draft, name, marks) && !is_input(draft, inputs))
      inventory.drafts.push_back(draft_of(name));

    if (is_input(folder / name, inputs)) {
      inventory.inputs.push_back(name);
    } else if (const Mark* mark = matching_mark(folder / name, name, marks)) {
      // Only a command that was cut short leaves rows beyond the mark.
      if (!inventory.record.closed || !has_added_rows(folder / name, *mark)) inventory.files[name] = *mark;
    }
  }
  return inventory;
}

[[noreturn]] void refuse(const Inventory& inventory, const std::string& name) {
  const Path path = inventory.folder / name;
  std::string reason = "splinedyn has no record of writing it";
  if (fs::is_symlink(path))
    reason = "it is a symbolic link";
  else if (std::count(inventory.inputs.begin(), inventory.inputs.end(), name) > 0)
    reason = "it is an input of this command";
  else if (inventory.record.files.contains(name))
    reason = "it has changed since splinedyn wrote it";
  throw option_error("output", "{} is in the way of the results, and {}; move it, or choose another -output",
                     path.string(), reason);
}

void require_free(const Inventory& inventory, const std::string& name) {
  const bool ours =
      inventory.files.contains(name) || std::count(inventory.drafts.begin(), inventory.drafts.end(), name) > 0;
  if (!ours && is_taken(inventory.folder / name)) refuse(inventory, name);
}

void require_subfolder(const Inventory& inventory, const std::string& name) {
  const Path path = inventory.folder / name;
  if (is_taken(path) && !is_plain_folder(path)) refuse(inventory, name);
}

void require_free_files(const Inventory& inventory, std::vector<std::string> names, const Needs& needs) {
  for (const std::string& name : {std::string(record_name), draft_of(record_name).string()})
    if (!starts_as(inventory.folder / name, record_name)) require_free(inventory, name);

  if (needs.frames > 0) names.emplace_back(series_name);
  for (const std::string& name : names) {
    require_free(inventory, name);
    require_free(inventory, draft_of(name));
  }
  if (needs.frames == 0) return;

  require_subfolder(inventory, fields_name);
  for (const std::string& name : names_in(inventory.folder, fields_name)) {
    const std::optional<FrameFile> file = frame_file(final_name(name));
    const bool needed = file && file->frame >= needs.first_frame &&
                        file->frame < needs.first_frame + needs.frames && file->piece.value_or(0) == 0;
    if (needed) require_free(inventory, name);
  }
}

void require_free_runs(const Inventory& inventory, const Needs& needs) {
  require_subfolder(inventory, runs_name);
  std::map<std::string, const Inventory*> ours;
  for (const Inventory& run : inventory.runs) ours[run.name] = &run;

  for (std::size_t run = 0; run < needs.runs; ++run) {
    const std::string name = run_name(run);
    require_subfolder(inventory, name);
    if (ours.contains(name)) {
      require_free_files(*ours[name], needs.run_files, needs);
      continue;
    }

    // Results that are not of this sweep stay, even if they are splinedyn's.
    Inventory other;
    other.folder = inventory.folder / name;
    if (has_results(survey(other.folder, {}))) refuse(inventory, name);
    require_free_files(other, needs.run_files, needs);
  }
}

/// The summary and the checkpoint come last: without a record, the others are recognised only beside them.
std::vector<std::string> in_order_of_removal(const Inventory& inventory) {
  std::vector<std::string> names;
  names.reserve(inventory.files.size());
  for (const auto& [name, mark] : inventory.files) names.push_back(name);
  std::stable_partition(names.begin(), names.end(),
                        [](const std::string& name) { return name != summary_name && name != checkpoint_name; });
  return names;
}

void sync_folders(const Path& folder) {
  for (const char* name : {fields_name, runs_name})
    if (is_plain_folder(folder / name)) sync_file(folder / name);
  sync_file(folder);
}

/// What follows the removal of the files. They must be gone from the disk before their record is.
void tidy(const Inventory& inventory) {
  delete_drafts(inventory);
  const std::set<std::string>& made = inventory.record.folders;
  const std::vector<std::string> inner_first(made.rbegin(), made.rend());
  for (const std::string& name : inner_first) {
    std::error_code not_empty;
    if (lies_inside(inventory.folder, name) && is_plain_folder(inventory.folder / name))
      fs::remove(inventory.folder / name, not_empty);
  }
  sync_folders(inventory.folder);
}

void delete_record(const Path& folder) {
  for (const Path& path : {folder / record_name, draft_of(folder / record_name)})
    if (starts_as(path, record_name)) fs::remove(path);
}

}  // namespace

Inventory survey(const Path& folder, const std::vector<Path>& inputs) {
  Inventory inventory = survey_files(folder, inputs);
  for (const std::string& name : inventory.record.runs) {
    if (!lies_inside(folder, name) || !is_plain_folder(folder / name) || is_input(folder / name, inputs)) continue;
    inventory.runs.push_back(survey_files(folder / name, inputs));
    inventory.runs.back().name = name;
  }
  return inventory;
}

void require_free_names(const Inventory& inventory, const Needs& needs) {
  if (needs.runs == 0) return require_free_files(inventory, needs.files, needs);
  require_free_files(inventory, needs.files, {});
  require_free_runs(inventory, needs);
}

std::string lines_of(const Inventory& inventory) {
  std::string lines;
  for (const std::string& name : inventory.record.folders) lines += folder_line(name);
  for (const Inventory& run : inventory.runs) lines += run_line(run.name);
  for (const auto& [name, mark] : inventory.files) lines += settled_line(name, mark);
  return lines;
}

bool has_results(const Inventory& inventory) {
  return !inventory.files.empty() || std::any_of(inventory.runs.begin(), inventory.runs.end(), has_results);
}

void delete_drafts(const Inventory& inventory) {
  for (const std::string& name : inventory.drafts) fs::remove(inventory.folder / name);
  if (!inventory.drafts.empty()) sync_folders(inventory.folder);
}

void delete_results(const Inventory& inventory) {
  for (const Inventory& run : inventory.runs) {
    delete_results(run);
    delete_record(run.folder);
  }
  for (const std::string& name : in_order_of_removal(inventory)) fs::remove(inventory.folder / name);
  tidy(inventory);
}

void move_results(const Inventory& inventory, const Path& shelf) {
  make_folders(shelf);
  write_record(shelf, heading_line(new_writer()) + lines_of(inventory) + closing_line());

  for (const Inventory& run : inventory.runs) {
    move_results(run, shelf / run.name);
    delete_record(run.folder);
  }
  for (const std::string& name : in_order_of_removal(inventory)) {
    make_folders((shelf / name).parent_path());
    fs::rename(inventory.folder / name, shelf / name);
  }
  sync_folders(shelf);
  tidy(inventory);
}

}  // namespace splinedyn::io
