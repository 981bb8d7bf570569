// What the framework does with the tables of a user's format.

#include <doctest/doctest.h>

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "files/memory_file.hpp"
#include "reading.hpp"
#include "tables/reading/open_table.hpp"

using namespace shallowblocker;

namespace {

using Reading = std::function<void(const TableFile&, TableSink&)>;

class ScriptedFormat final : public Format {
 public:
  explicit ScriptedFormat(Reading reading) : reading_(std::move(reading)) {}
  void read(const TableFile& file, TableSink& sink) const override { reading_(file, sink); }

 private:
  Reading reading_;
};

OpenedTable open_with(const Reading& reading, const std::vector<std::string>& columns = {}) {
  Registry registry;
  registry.add(PluginType{
      Kind::format, "own", "", {}, [=](const Options&) { return std::make_unique<ScriptedFormat>(reading); }});
  ReadOptions options;
  options.plugin = Value::text("own");
  options.columns = columns;
  return open_table(MemoryFile("seven b").path(), options, registry);
}

ArrowChunk texts_of(const std::vector<std::string>& texts) {
  return chunk_of_texts(texts.size(), [&](Row row) -> std::string_view { return texts[row]; });
}

void send_batch(TableSink& sink, const std::array<ArrowChunk, 2>& columns) {
  std::array<ArrowSchema, 2> types{};
  std::array<ArrowArray, 2> arrays{};
  columns[0].lend(types[0], arrays[0]);
  columns[1].lend(types[1], arrays[1]);
  std::array type_pointers{&types.front(), &types.back()};
  std::array array_pointers{&arrays.front(), &arrays.back()};
  const auto release = [](auto* whole) {
    for (auto* child : std::span(whole->children, 2)) {
      if (child->release != nullptr) {
        child->release(child);
      }
    }
    whole->release = nullptr;
  };
  ArrowSchema type{"+s", "", nullptr, 0, 2, type_pointers.data(), nullptr, release, nullptr};
  ArrowArray batch{arrays[0].length, 0, 0, 0, 2, nullptr, array_pointers.data(), nullptr, release, nullptr};
  sink.add_batch(type, batch);
}

}  // namespace

TEST_CASE("a format is asked for the needed columns, and its ids outlive it with their type") {
  const OpenedTable opened = open_with(
      [](const TableFile& file, TableSink& sink) {
        CHECK_EQ(file.size, 7);
        CHECK_EQ(sink.choose({"photo", "id", "note", "name"}, {}), std::vector<std::size_t>{1, 3});
        send_batch(sink, {chunk_of(Buffer<std::int64_t>{7, 8}), texts_of({"ann", "bob"})});
        send_batch(sink, {chunk_of(Buffer<std::int64_t>{9}), texts_of({"cy"})});
      },
      {"name"});
  CHECK_EQ(records(opened.loaded.table), "7=ann|8=bob|9=cy|");
  const TypedColumn& ids = opened.typed.columns.at(1).at(0);
  REQUIRE_EQ(ids.size(), 2);
  CHECK_EQ(*static_cast<const std::int64_t*>(ids[1].values->buffers[1]), 9);
}

TEST_CASE("the rows of a sheet get a header, and their values the text of any other table") {
  using namespace std::chrono;
  const OpenedTable opened = open_with([](const TableFile& /*file*/, TableSink& sink) {
    for (const std::vector<SheetCell>& row : std::vector<std::vector<SheetCell>>{
             {"Our customers", "", ""},
             {"id", "name", "since"},
             {7.0, "Lee, \"Ann\"", sys_time<microseconds>(days(1))},
             {8.0, true, TimeOfDay{hours(5)}},
         }) {
      sink.add_row(row);
    }
    sink.warn("mind \x1b[2J");
  });
  CHECK_EQ(records(opened.loaded.table), "7=Lee, \"Ann\" 1970-01-02|8=true 05:00:00|");
  CHECK_HAS(warnings_of(opened.loaded.remarks), ": mind <U+001B>[2J");
}

TEST_CASE("a faulty file is named, and a faulty format is blamed") {
  const auto refusal = [](const Reading& reading) { return message_of([&] { open_with(reading); }); };
  const auto two_columns = [](const std::vector<std::string>& names, const std::string& text) {
    return [=](const TableFile& /*file*/, TableSink& sink) {
      sink.choose(names, {});
      send_batch(sink, {texts_of({"1"}), texts_of({text})});
    };
  };
  CHECK_HAS(refusal([](const auto&, auto&) { throw InputError("no footer"); }),
            ": cannot be read: format 'own': no footer");
  CHECK_HAS(refusal(two_columns({"id", "name"}, "\xff")), "holds text that is not UTF-8");
  CHECK_THROWS_WITH(open_with(two_columns({"id", "name", "city"}, "x")), doctest::Contains("format 'own' failed"));
}
