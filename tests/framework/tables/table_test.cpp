#include <doctest/doctest.h>

#include <random>
#include <string>
#include <vector>

#include "reading.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_pair.hpp"

using namespace shallowblocker;
using namespace std::string_literals;

namespace {

std::string quoted_for(const std::string& cell, bool json) {
  std::string text = "\"";
  for (const char c : cell) {
    const std::size_t special = std::string_view("\"\\\n\r\t").find(c);
    if (json && special != std::string_view::npos) {
      text += {'\\', "\"\\nrt"[special]};
    } else {
      text.append(c == '"' ? 2 : 1, c);
    }
  }
  return text + '"';
}

}  // namespace

TEST_CASE("every ordinary way to save a table gives the same records") {
  for (const std::string& bytes : {
           "id,name,city\n1,Müller,Köln\n2,Acme,Paris\n"s,
           "\xef\xbb\xbfid;name;city\r\n1;Müller;Köln\r\n2;Acme;Paris"s,
           "ID\tname\tcity\r1\tMüller\tKöln\r2\tAcme\tParis\r"s,
           "Entity Id|name|city|\n1|Müller|Köln|\n2|Acme|Paris|\n"s,
           "id%name%city\n1%Müller%Köln\n2%Acme%Paris\n"s,
           "id||name||city\n1||Müller||Köln\n2||Acme||Paris\n"s,
           "rec_id, name , city\n1, \"Müller\" , Köln\n\n  \n,,\n2, Acme, Paris\n,,\n"s,
           "sep=;\nid;name;city\n1;Müller;Köln\n2;Acme;Paris\n"s,
           "Customers, all\n\nid,name,city\n1,Müller,Köln\n2,Acme,Paris\n"s,
           "Who,,Where\nid,name,city\n1,Müller,Köln\n2,Acme,Paris\n"s,
           "'id','name','city'\n'1','Müller','Köln'\n'2','Acme','Paris'\n"s,
           ",name,customer_id,city\n0,Müller,1,Köln\n1,Acme,2,Paris\n"s,
           " id | name | city\n----+------+----\n 1 | Müller | Köln\n 2 | Acme | Paris\n(2 rows)\n"s,
           "```csv\nid,name,city\n1,Müller,Köln\n2,Acme,Paris\n```\n"s,
           "{\"id\":1,\"name\":\"M\\u00fcller\",\"at\":{\"city\":\"Köln\"}}\n{\"name\":[\"Acme\",\"Paris\"],\"id\":2}"s,
           R"([{"id":1,"name":"Müller Köln","x":NaN}, {"id":"2","name":"Acme Paris","x":null}])"s,
           R"({"count":2,"data":[{"id":1,"name":"Müller Köln"},{"id":2,"name":"Acme Paris"}]})"s,
       }) {
    CAPTURE(bytes);
    CHECK_EQ(read(bytes), "1=Müller Köln|2=Acme Paris|");
    CHECK_EQ(read(bytes, {}, "standard input"), "1=Müller Köln|2=Acme Paris|");
  }
}

TEST_CASE("a stray quote is text and swallows no row") {
  CHECK_EQ(read("id,name,x\n1,12\" disc,a\n2,\"Best\" pizza,\"b\"\n"), "1=12\" disc a|2=\"Best\" pizza b|");
  CHECK_EQ(read("id,name,x\n1,\"open,a\n2,b,c\n3,\"d\",e\n"), "1=\"open a|2=b c|3=d e|");
  CHECK_EQ(read("id,name,x\n1,\"open,a\n2,b,12\"\n"), "1=\"open a|2=b 12\"|");
  CHECK_EQ(read("id,name,x\n1,\"12\" disc, red\",a\n"), "1=12\" disc, red a|");
  CHECK_EQ(read("id,name,x\n1,\"12\\\", red\",a\n2,\"C:\\\",b\n"), "1=12\", red a|2=C:\\ b|");
  const std::string swallowing = "id,name,x\n1,\"open,a\n2,12\",b\n";
  check_refusal(swallowing, "t.csv:2:", "give --quote none if they are rows");
  ReadOptions options;
  options.quote = '"';
  CHECK_EQ(read(swallowing, options), "1=open,a\n2,12 b|");
  CHECK_EQ(read("id,address\n1,\"12 High St\nLondon, UK\"\n"), "1=12 High St\nLondon, UK|");
}

TEST_CASE("no record is taken for a header, and a list keeps its commas") {
  CHECK_EQ(read("Smith, John\nDoe, Jane\n\n\"Al\" Roe\n", {}, "t.txt"), "0=Smith, John|1=Doe, Jane|2=\"Al\" Roe|");
  CHECK_EQ(read("name\nSmith, John\nDoe, Jane\n"), "0=Smith, John|1=Doe, Jane|");
  CHECK_EQ(read("Ford Motor Company\nAcme\n"), "0=Ford Motor Company|1=Acme|");
  CHECK_EQ(read("7,Acme\n8,Ford\n"), "0=7 Acme|1=8 Ford|");
  CHECK_EQ(read("name,city\nAcme,Paris\n,\nFord,Rome\n,\n"), "0=Acme Paris|1=|2=Ford Rome|");
  CHECK_EQ(read("id,name\n"), "");
}

TEST_CASE("ids are opaque text, and faults in them name their lines") {
  CHECK_EQ(read("id,name\n007,a\n7,b\nNA,c\n"), "007=a|7=b|NA=c|");
  CHECK_EQ(read(R"({"id":123456789012345678901234567890,"price":1.50})"), "123456789012345678901234567890=1.50|");
  CHECK_EQ(read("shop_id,name\n1,a\n1,b\n1,c\n"), "0=1 a|1=1 b|2=1 c|");
  check_refusal("id,name\n1,\"a\nb\"\n2,c\n1,d\n", "t.csv:5:", "line 5 repeats the id '1' of line 2");
  check_refusal("id,name\r\n1,a\r\n,b\r\n", "t.csv:3:", "line 3 has an empty id");
  check_refusal("{\"id\":1,\"x\":2}\n\n{\"id\":1}\n", "t.csv:3:", "of line 1");
}

TEST_CASE("a marker for a missing value counts only as a whole cell") {
  const LoadedTable loaded = parse_table("t.csv", "id,name,city\n1,NULL,\\N\n2,Nan River,NaN\n3,Nan,\n", {});
  CHECK_EQ(records(loaded.table), "1=|2=Nan River|3=Nan|");
  CHECK_EQ(loaded.table.cell(0, 1), "NULL");
  CHECK(loaded.table.value(0, 1).empty());
  CHECK_EQ(loaded.remarks.summary,
           "t.csv: 3 rows, UTF-8, comma-separated; id: id; text: name, city; 1 empty cell, 3 missing-value markers, "
           "1 empty record");
}

TEST_CASE("NA among country codes is Namibia, and a marker that could be a name gets a warning") {
  const std::string countries = "id,city,country\n1,Windhoek,NA\n2,Lima,PE\n3,NULL,NULL\n4,Oslo,NO\n";
  CHECK_EQ(read(countries), "1=Windhoek NA|2=Lima PE|3=|4=Oslo NO|");
  CHECK_EQ(parse_table("t.csv", countries, {}).table.value(0, 2), "NA");
  CHECK_EQ(warnings_of(countries), "");
  ReadOptions options;
  options.partial = true;
  CHECK_EQ(read(countries, options), "1=Windhoek NA|2=Lima PE|3=|4=Oslo NO|");
  options.country_columns = {"country"};
  CHECK_EQ(read("id,name,country\n1,Windhoek,NA\n", options), "1=Windhoek NA|");
  options.country_columns->clear();
  CHECK_EQ(read(countries, options), "1=Windhoek|2=Lima PE|3=|4=Oslo NO|");
  CHECK_HAS(warnings_of(countries, options), "in column 'country', took 'NA' as missing");

  const std::string surnames = "id,last\n1,NULL\n2,NA\n3,MEYER\n4,NA\n";
  CHECK_HAS(warnings_of(surnames), "in column 'last', took 'NA' and 'NULL' as missing (3 cells)");
  CHECK_HAS(warnings_of("id,state\n1,NA\n2,TX\n3,CA\n4,DE\n"), "give --missing none");
  CHECK_HAS(warnings_of("id,country,age\n1,NA,3\n2,PE,NA\n3,NO,5\n"), "in column 'country'");
  CHECK_EQ(warnings_of("id,last,age\n1,NULL,3\n2,MEYER,NULL\n"), "");
  CHECK_EQ(warnings_of("id,last\n1,NULL\n2,Meyer\n"), "");
  options.missing = {"NA"};
  CHECK_EQ(warnings_of(surnames, options), "");
}

TEST_CASE("two tables get a warning if they are one, or share nothing but what is taken as the id") {
  const auto warnings = [](const std::string& a, const std::string& b, const ReadOptions& options = {}) {
    return warnings_of(remarks_on_pair(parse_table("a", a, options).table, parse_table("b", b, options).table));
  };
  CHECK_HAS(warnings("id,name\n1,x\n2,y\n", "name;id\ny;2\nx;1\n"), "a and b hold the same records");
  CHECK_EQ(warnings("id,name\n1,x\n2,y\n", "id,name\n1,y\n2,x\n"), "");

  const std::string owners = "lot_id,owner\n64,Amy\n77,Ed\n";
  CHECK_HAS(warnings(owners, "lot_id,address\n077,Main St\n"), "a: 'lot_id' is the only column that both tables have");
  CHECK_HAS(warnings("id,Lot_ID,address\n1,77,Main St\n", owners), "give --id none");
  CHECK_EQ(warnings(owners, "lot_id,owner\n5,Amy\n"), "");
  CHECK_EQ(warnings("item_id,name\n1,x\n2,y\n", "item_id,title\n1,y\n"), "");
  ReadOptions named;
  named.id = "lot_id";
  CHECK_EQ(warnings(owners, "lot_id,address\n077,Main St\n", named), "");
}

TEST_CASE("what cannot be read is refused with its place and remedy") {
  check_refusal("", "t.csv:", "is empty");
  check_refusal("id,name\n1,a\n2,Smith, John\n", "t.csv:3:", "expected 2 values, found 3");
  check_refusal("id,name\n1,\xcc\xee\xf1\xea\xe2\xe0\n", "t.csv:2:", "--encoding");
  check_refusal("%PDF-1.7", "t.csv:", "PDF");
  check_refusal("PK\x03\x04....[Content_Types].xml", "t.csv:", "zip data is damaged");
  check_refusal("{\"id\":1,\"x\":2}\n{\"id\":2,\"x\":}\n", "t.csv:2:", "not valid JSON");
  check_refusal("[{\"id\":1,\"x\":2},\n", "t.csv:2:", "not closed");
  check_refusal(R"({"id":{"0":1},"name":{"0":"a"}})", "t.csv:", "orient='records'");
  check_refusal("{\"id\":1,\"x\":" + std::string(99, '[') + std::string(99, ']') + "}", "t.csv:1:", "64 levels");
  check_refusal("id,name" + std::string(20'000, ',') + "x\n", "t.csv:1:", "16,384 columns");
}

TEST_CASE("columns in memory follow the rules of a file") {
  const std::vector<std::int64_t> offsets{0, 1, 2, 3};
  const std::vector<std::int64_t> name_offsets{0, 4, 7, 7};
  std::vector<ColumnView> columns{{"name", "AcmeNaN", name_offsets}, {"ID", "xyz", offsets}};
  CHECK_EQ(records(table_from_columns("frame", columns, {}).table), "x=Acme|y=|z=|");
  columns[1].bytes = "xyx";
  CHECK_THROWS_WITH(table_from_columns("frame", columns, {}), doctest::Contains("row 2 repeats the id 'x' of row 0"));
}

TEST_CASE("random tables survive being written and read, on any number of threads") {
  const std::vector<std::string> pieces{"a",  "Bc", "é",  "漢", "😀",    " ",  ",", ";",
                                        "\t", "|",  "\"", "\n", "\r\n", "\\", "7"};
  const std::vector<std::string> names{"id", "name", "title", "city"};
  for (unsigned seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    std::mt19937 random(seed);
    const bool json = seed % 7 == 0;
    const char separator = ",;\t|"[random() % 4];
    const std::string line_end = std::vector<std::string>{"\n", "\r\n", "\r"}[random() % 3];
    const std::size_t width = 2 + random() % 3;
    // The large ones are cut into several stretches, often inside a quoted value.
    const std::size_t rows = seed % 60 < 2 ? 12'000 : random() % 12;
    std::string bytes;
    std::vector<std::string> cells;
    for (std::size_t i = json ? width : 0; i < (rows + 1 + (json ? 1 : 0)) * width; ++i) {
      const std::size_t column = i % width;
      std::string cell = i < width ? names[i] : (column == 0 ? std::to_string(i * 7919 % 1'000'003) + '_' : "");
      for (auto count = i < width ? 0 : random() % 24; count > 0; --count) {
        cell += pieces[random() % pieces.size()];
      }
      const bool plain = !json && cell.find_first_of(" \t\"\r\n"s + separator) == std::string::npos;
      bytes += json ? (column == 0 ? "{" : ",") + quoted_for(names[column], true) + ':' : "";
      bytes += plain ? cell : quoted_for(cell, json);
      bytes += column + 1 == width ? (json ? "}" : "") + line_end : std::string(json ? 0 : 1, separator);
      if (i >= width) {
        cells.push_back(cell);
      }
    }
    with_threads(1 + seed % 3, nullptr, [&] {
      const Table table = parse_table("t.csv", bytes, {}).table;
      REQUIRE_EQ(table.columns().size(), width);
      REQUIRE_EQ(table.rows() * width, cells.size());
      for (std::size_t i = 0; i < cells.size(); ++i) {
        REQUIRE_EQ(table.cell(static_cast<Row>(i / width), i % width), cells[i]);
      }
    });
  }
}
