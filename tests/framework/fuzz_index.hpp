#pragma once

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <utility>

#include "engine/index.hpp"
#include "index/snapshot.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker {

/// Changes a small index as any bytes say, mends its checksums so that the reader goes on, and uses it.
class IndexFuzzer final : Listener {
 public:
  IndexFuzzer() {
    std::filesystem::create_directory(home_);
    std::string table = "id,name,town\n";
    for (int row = 0; row < 30; ++row) {
      table += fmt::format("r{},name{} family{},town{}\n", row, row % 11, row % 7, row % 3);
    }
    engine::Index::create(home_ / "sound", job_for("table.csv", table), {}, *this);
    const engine::Index index(home_ / "sound");
    index.add(job_for("more.csv", "id,name,town\nr1,name2 family1,town0\nr40,other,town1\n"), {}, false, *this);
    index.answer(answers(), *this);
  }
  IndexFuzzer(const IndexFuzzer&) = delete;
  IndexFuzzer& operator=(const IndexFuzzer&) = delete;
  ~IndexFuzzer() override {
    std::error_code ignored;
    std::filesystem::remove_all(home_, ignored);
  }

  /// The first byte chooses the file, and each further four change one of its bytes. Says whether the index was
  /// accepted; the only exception that it swallows is InputError.
  bool operator()(std::string_view edits) {
    const std::filesystem::path folder = home_ / "changed";
    std::filesystem::remove_all(folder);
    std::filesystem::copy(home_ / "sound", folder);
    saved::Manifest manifest = saved::Snapshot::open(folder)->manifest();
    const std::array files{
        &manifest.learned.weights,         &manifest.segments[0].file,     &manifest.segments[0].removed.value(),
        &manifest.segments[1].file,        &manifest.entities.files.at(0), &manifest.entities.model.value(),
        &manifest.entities.answers.value()};
    const std::size_t chosen = edits.empty() ? 0 : static_cast<unsigned char>(edits[0]) % (files.size() + 1);
    edits.remove_prefix(std::min<std::size_t>(edits.size(), 1));
    if (chosen < files.size()) {
      change_file(folder, manifest.new_file("segment"), *files.at(chosen), edits);
    }
    std::vector<std::string> text{manifest.to_text()};
    text[0].erase(text[0].rfind("checksum"));
    apply(chosen == files.size() ? edits : "", text);
    std::ofstream(folder / saved::manifest_name) << text[0] << fmt::format("checksum: x{:016x}\n", token_key(text[0]));
    try {
      const engine::Index index(folder);
      engine::Job job = job_for("query.csv", "id,name,town\nr2,name2 family2,town2\n");
      std::ignore = index.info();
      job.entities.clusters = "";
      index.search(job, *this);
      engine::Job listing;
      listing.in_memory = true;
      listing.entities.merged = "";
      index.clusters(listing, *this);
      index.answer(answers(), *this);
      index.add(job, {}, true, *this);
      index.remove(job, engine::Erase::now, *this);
      index.merge({}, {}, *this);
      return true;
    } catch (const InputError&) {
      return false;
    }
  }

 private:
  [[nodiscard]] engine::Job job_for(const char* name, const std::string& table) const {
    std::ofstream(home_ / name) << table;
    engine::Job job;
    job.tables = {{home_ / name}};
    job.settings = {{"threads", Value::integer(1)}};
    job.in_memory = true;
    return job;
  }

  [[nodiscard]] engine::Job answers() const {
    engine::Job job = job_for("answers.csv", "a_id,b_id,label\nr2,r9,yes\nr3,r4,no\nr5,r6,unsure\n");
    job.answers = std::exchange(job.tables, {});
    return job;
  }

  static void apply(std::string_view edits, std::vector<std::string>& sections) {
    for (; edits.size() >= 4; edits.remove_prefix(4)) {
      const auto byte = [&](std::size_t i) -> std::size_t { return static_cast<unsigned char>(edits[i]); };
      std::string& section = sections[byte(0) % sections.size()];
      const std::size_t place = (byte(1) << 8U | byte(2)) % (section.size() + 1);
      if (byte(0) >= 240 || place == section.size()) {
        section.resize(place);
      } else {
        section[place] = edits[3];
      }
    }
  }

  static void change_file(const std::string& folder, const std::string& name, saved::FileEntry& entry,
                          std::string_view edits) {
    const saved::StoredFile file(folder, entry);
    std::vector<std::string> sections(file.sections());
    for (std::size_t i = 0; i < sections.size(); ++i) {
      sections[i] = file.section(i).bytes(0, file.section(i).count());
    }
    apply(edits, sections);
    saved::SectionWriter writer(folder, name);
    for (const std::string& section : sections) {
      writer.write_section(section);
    }
    entry = writer.finish();
  }

  std::filesystem::path home_ = std::filesystem::temp_directory_path() / fmt::format("fuzzed-index-{}", getpid());
};

}  // namespace shallowblocker
