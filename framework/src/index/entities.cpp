#include "index/entities.hpp"

#include <algorithm>
#include <bit>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker::saved {
namespace {

enum EntitySection : std::uint8_t { entities_section, ids_section, starts_section, members_section };
enum Reply : std::uint8_t { said_no, said_yes, said_unsure };

}  // namespace

void keep_one_for_each_id(std::vector<Entity>& entities) {
  if (!std::ranges::is_sorted(entities, {}, &Entity::id)) {
    std::ranges::stable_sort(entities, {}, &Entity::id);
  }
  const auto same = [](const Entity& x, const Entity& y) { return x.id == y.id; };
  entities.erase(std::unique(entities.begin(), entities.end(), same), entities.end());
}

FileEntry write_entities(const std::string& folder, std::string name, std::span<const Entity> entities) {
  std::string bytes;
  Buffer<std::uint64_t> ids;
  Buffer<std::uint64_t> starts{0};
  Buffer<KeyMap::Slot> members;
  for (const Entity& entity : entities) {
    ids.push_back(entity.id);
    put_number(bytes, entity.members.size());
    if (entity.members.size() != 1) {
      put_number(bytes, entity.members.empty() ? entity.successor : std::bit_cast<std::uint32_t>(entity.certainty));
    }
    for (const std::string_view member : entity.members) {
      put_text(bytes, member);
      members.push_back({token_key(member), ids.size()});
    }
    starts.push_back(bytes.size());
  }
  SectionWriter file(folder, std::move(name));
  file.write_section(bytes);
  file.write_section(ids);
  file.write_section(starts);
  file.write_section(KeyMap::lay_out(std::move(members)));
  return file.finish();
}

FileEntry write_answers(const std::string& folder, std::string name, std::span<const StoredAnswer> answers) {
  std::string bytes;
  for (const auto& [a, b, is_match] : answers) {
    put_number(bytes, !is_match ? said_unsure : *is_match ? said_yes : said_no);
    put_text(bytes, a);
    put_text(bytes, b);
  }
  SectionWriter file(folder, std::move(name));
  file.write_section(bytes);
  return file.finish();
}

Entities::Entities(const std::string& folder, const EntityEntries& entries) : next_id_(entries.next_id) {
  const auto open = [&](const std::optional<FileEntry>& entry) {
    return entry ? std::make_shared<const StoredFile>(folder, *entry) : nullptr;
  };
  for (const FileEntry& entry : entries.files) {
    const std::shared_ptr<const StoredFile> file = open(entry);
    files_.push_back({file, file->section(entities_section), file->section(ids_section), file->section(starts_section),
                      KeyMap(file->section(members_section))});
  }
  model_ = open(entries.model);
  answers_ = open(entries.answers);
}

Entity Entities::read(const File& file, std::uint64_t position) const {
  const std::span<const std::uint64_t> extent = file.starts.items<std::uint64_t>(position, 2);
  std::string_view bytes = file.entities.bytes(extent[0], extent[1] - extent[0]);
  Entity entity{file.ids.at<std::uint64_t>(position)};
  const std::uint64_t count = take_number(bytes, file.entities);
  if (count == 0) {
    entity.successor = take_number(bytes, file.entities);
  } else if (count > 1) {
    entity.certainty = std::bit_cast<float>(static_cast<std::uint32_t>(take_number(bytes, file.entities)));
  }
  if (entity.id >= next_id_ || entity.successor >= entity.id || !(entity.certainty >= 0 && entity.certainty <= 1)) {
    file.entities.refuse("an entity makes no sense");
  }
  while (entity.members.size() < count) {
    entity.members.push_back(take_text(bytes, file.entities));
  }
  return entity;
}

std::optional<Entity> Entities::find(std::uint64_t id) const {
  for (auto file = files_.rbegin(); file != files_.rend(); ++file) {
    // By hand, so that only the blocks on the way are checked.
    std::uint64_t first = 0;
    for (std::uint64_t end = file->ids.count<std::uint64_t>(); first < end;) {
      const std::uint64_t middle = first + (end - first) / 2;
      file->ids.at<std::uint64_t>(middle) < id ? first = middle + 1 : end = middle;
    }
    if (first < file->ids.count<std::uint64_t>() && file->ids.at<std::uint64_t>(first) == id) {
      return read(*file, first);
    }
  }
  return std::nullopt;
}

std::optional<Entity> Entities::of(std::string_view record) const {
  for (auto file = files_.rbegin(); file != files_.rend(); ++file) {
    Entity entity{};
    const auto has_it = [&](std::uint64_t number) {
      entity = read(*file, number - 1);
      return std::ranges::count(entity.members, record) > 0;
    };
    if (file->members.find(token_key(record), has_it) != 0) {
      // A record that was removed and has been added again is still in the old file, and in no later form of that.
      std::optional<Entity> now = file == files_.rbegin() ? std::move(entity) : find(entity.id);
      return now && std::ranges::count(now->members, record) > 0 ? now : std::nullopt;
    }
  }
  return std::nullopt;
}

std::vector<Entity> Entities::all(std::size_t first_file) const {
  std::vector<Entity> found;
  for (std::size_t number = files_.size(); number-- > first_file;) {
    const File& file = files_[number];
    const std::size_t before = found.size();
    found.resize(before + std::min(file.ids.count<std::uint64_t>(), file.entities.count()), {0});
    parallel_for(found.size() - before, 8192, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        found[before + i] = read(file, i);
      }
    });
  }
  keep_one_for_each_id(found);
  return found;
}

std::vector<std::size_t> Entities::sizes() const {
  std::vector<std::size_t> counts;
  std::ranges::for_each(files_, [&](const File& file) { counts.push_back(file.ids.count<std::uint64_t>()); });
  return counts;
}

std::vector<StoredAnswer> Entities::answers() const {
  std::vector<StoredAnswer> found;
  if (!answers_) {
    return found;
  }
  const Section section = answers_->section(0);
  for (std::string_view bytes = section.bytes(0, section.count()); !bytes.empty();) {
    const std::uint64_t reply = take_number(bytes, section);
    found.push_back({std::string(take_text(bytes, section)), std::string(take_text(bytes, section)),
                     reply < said_unsure ? std::optional(reply == said_yes) : std::nullopt});
  }
  return found;
}

std::uint64_t Entities::verify() const {
  std::vector files{model_, answers_};
  std::ranges::transform(files_, std::back_inserter(files), &File::stored);
  std::erase(files, nullptr);
  std::uint64_t bytes = 0;
  for (const std::shared_ptr<const StoredFile>& file : files) {
    file->verify();
    bytes += file->bytes_on_disk();
  }
  return bytes;
}

}  // namespace shallowblocker::saved
