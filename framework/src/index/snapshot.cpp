#include "index/snapshot.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <limits>
#include <system_error>

#include "config/yaml.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker::saved {
namespace {

std::string manifest_text(const std::string& folder) {
  const std::string path = folder + '/' + manifest_name;
  const OpenFile file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (file.number() < 0 && (errno == ENOENT || errno == ENOTDIR)) {
    std::error_code absent;
    throw InputError(
        {folder}, std::string(std::filesystem::is_directory(folder, absent) ? "is no index, as it has no manifest.yaml"
                                                                            : "there is no such folder") +
                      "; make an index with 'shallowblocker index create'");
  }
  struct stat status {};
  std::string text;
  ssize_t count = -1;
  if (file.number() >= 0 && fstat(file.number(), &status) == 0) {
    text.resize(std::min(static_cast<std::size_t>(status.st_size), max_yaml_bytes + 1));
    count = read(file.number(), text.data(), text.size());
  }
  if (count < 0) {
    throw InputError({path}, "cannot be read: " + std::generic_category().message(errno));
  }
  text.resize(static_cast<std::size_t>(count));
  return text;
}

bool is_same_file(const FileEntry& x, const FileEntry& y) {
  return x.name == y.name && x.size == y.size && x.digest == y.digest;
}

}  // namespace

std::shared_ptr<const Snapshot> Snapshot::open(const std::string& folder,
                                               const std::shared_ptr<const Snapshot>& known) {
  std::string text = manifest_text(folder);
  while (!known || text != known->text_ || text.empty()) {
    try {
      auto opened =
          std::make_shared<Snapshot>(folder, Manifest::parse(text, folder + '/' + manifest_name), known.get());
      opened->text_ = std::move(text);
      return opened;
    } catch (const MissingFile&) {
      if (const std::string before = std::exchange(text, manifest_text(folder)); before == text) {
        throw;
      }
    }
  }
  return known;
}

Snapshot::Snapshot(std::string folder, Manifest manifest, const Snapshot* known)
    : folder_(std::move(folder)),
      manifest_(std::move(manifest)),
      shape_(manifest_.schema.shape(folder_)),
      entities_(folder_, manifest_.entities) {
  const Learned& learned = manifest_.learned;
  const bool same_weights = known != nullptr && is_same_file(known->weights_->entry(), learned.weights);
  weights_ = same_weights ? known->weights_ : std::make_shared<const StoredFile>(folder_, learned.weights);
  while (frequencies_.size() < learned.tokenizers.size()) {
    frequencies_.emplace_back(*weights_, frequencies_.size());
  }
  for (const auto& [file, removed] : manifest_.segments) {
    Part& part = parts_.emplace_back(Part{nullptr, rows(), {}});
    for (const Part& open : same_weights ? known->parts() : std::span<const Part>()) {
      part.segment = is_same_file(open.segment->file().entry(), file) ? open.segment : part.segment;
    }
    if (!part.segment) {
      part.segment = std::make_shared<const Segment>(folder_, file, learned.views.size(), manifest_.vector_width);
    }
    if (part.segment->rows() >= std::numeric_limits<Row>::max() - rows()) {
      throw InputError({folder_}, "an index cannot hold more than four billion records");
    }
    removed_.resize(removed_.size() + part.segment->rows());
    if (removed) {
      const StoredFile stored(folder_, *removed);
      const Section section = stored.section(0);
      for (const Row row : section.items<Row>(0, section.count<Row>())) {
        if (row >= part.segment->rows() || (!part.removed.empty() && row <= part.removed.back())) {
          section.refuse("it names a record that is not there");
        }
        part.removed.push_back(row);
        removed_[part.first + row] = true;
      }
      bytes_of_removals_ += stored.bytes_on_disk();
    }
    live_ += part.live();
  }
}

const Snapshot::Part& Snapshot::part_of(Row row) const {
  return *std::prev(std::ranges::upper_bound(parts_, row, {}, &Part::first));
}

std::vector<Row> Snapshot::live_rows(std::size_t first_part) const {
  std::vector<Row> found;
  for (Row row = first_part < parts_.size() ? parts_[first_part].first : rows(); row < rows(); ++row) {
    if (!removed_[row]) {
      found.push_back(row);
    }
  }
  return found;
}

std::optional<Row> Snapshot::find(std::string_view id) const {
  for (const Part& part : parts_) {
    if (const std::optional<Row> row = part.segment->find(id); row && !removed_[part.first + *row]) {
      return part.first + *row;
    }
  }
  return std::nullopt;
}

std::string_view Snapshot::read(Row row, std::span<std::string_view> cells) const {
  const Part& part = part_of(row);
  return part.segment->read(row - part.first, cells);
}

Table Snapshot::table(std::span<const Row> rows) const {
  Table::Data data = shape_.without_rows();
  if (manifest_.vector_width > 0) {
    const auto values = std::make_shared<Buffer<std::int16_t>>();
    for (const Row row : rows) {
      const Part& part = part_of(row);
      std::ranges::copy(part.segment->vectors(row - part.first, 1), std::back_inserter(*values));
    }
    data.vectors = {manifest_.vector_width, *values, values};
  }
  return build_table(std::move(data), rows.size(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(shape_.columns.size());
    for (Row i = begin; i < end; ++i) {
      const Row ahead = rows[std::min(i + 8, end - 1)];
      part_of(ahead).segment->prefetch(ahead - part_of(ahead).first);
      const std::string_view id = read(rows[i], cells);
      builder.add(id, cells);
    }
  });
}

std::uint64_t Snapshot::verify() const {
  weights_->verify();
  std::uint64_t bytes = text_.size() + weights_->bytes_on_disk() + bytes_of_removals_ + entities_.verify();
  for (const Part& part : parts_) {
    part.segment->file().verify();
    bytes += part.segment->file().bytes_on_disk();
  }
  return bytes;
}

}  // namespace shallowblocker::saved
