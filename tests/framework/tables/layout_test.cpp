// Where a file's records are: below which lines, and in which part of a JSON document.

#include <doctest/doctest.h>

#include <string>

#include "reading.hpp"

using namespace shallowblocker;
using namespace std::string_literals;

TEST_CASE("a value that is also a column's name does not make its row the header") {
  for (const auto& [bytes, expected] : {
           std::pair{"1,Tom,Price,London\n2,Thomas,Pryce,London\n", "0=1 Tom Price London|1=2 Thomas Pryce London|"},
           std::pair{"1,Anna,Meyer,\n2,Ana,Meyer,\n3,Tom,Price,Mr\n4,Jon,Smith,Mr\n",
                     "0=1 Anna Meyer|1=2 Ana Meyer|2=3 Tom Price Mr|3=4 Jon Smith Mr|"},
           std::pair{"7,Boise,ID\n8,Reno,NV\n", "0=7 Boise ID|1=8 Reno NV|"},
           std::pair{"r1;BRAND;EVA\nr2;MEYER;ANA\n", "0=r1 BRAND EVA|1=r2 MEYER ANA|"},
           std::pair{"Jolene,Country,1973\nHelp,Pop,1965\n", "0=Jolene Country 1973|1=Help Pop 1965|"},
       }) {
    CHECK_EQ(read(bytes), expected);
    CHECK_HAS(warnings_of(bytes), "as a record; give --header true");
  }
}

TEST_CASE("a header of everyday words and years is still one") {
  for (const std::string header : {"Name,Town,Size", "Company,City,Q1", "Firm,Country,Size", "country,town,2019"}) {
    CHECK_EQ(read(header + "\nAcme,Paris,12\nFord,Rome,30\n"), "0=Acme Paris 12|1=Ford Rome 30|");
    CHECK_EQ(warnings_of(header + "\nAcme,Paris,12\nFord,Rome,30\n"), "");
  }
  CHECK_EQ(read("Country,1990,2000\nPeru,21,26\nChad,6,8\n"), "0=Peru 21 26|1=Chad 6 8|");
}

TEST_CASE("a line that is skipped and could be a record gets a warning") {
  CHECK_HAS(warnings_of("Tom,Price\nAna,Meyer\n"), "took 'Tom,Price' as the header");
  CHECK_HAS(warnings_of("Price\nMeyer\n"), "took 'Price' as the header");
  CHECK_HAS(warnings_of("7,Acme,\nid,name,city\n1,Ford,Rome\n"), "skipped 1 line above the header");
  CHECK_HAS(warnings_of("#7,Acme\nid,name\n1,Ford\n"), "skipped 1 line above the header");
  CHECK_EQ(read("Anna,Meyer,\nAna,Meyer,\nTom,Price,Dr\nJon,Smith,Mr\n"),
           "0=Anna Meyer|1=Ana Meyer|2=Tom Price Dr|3=Jon Smith Mr|");
  CHECK_EQ(warnings_of("Customers\n\nid,name\n1,Ford\n"), "");
}

TEST_CASE("comments above the header are skipped, and records that look like them are not") {
  std::string licence;
  for (int line = 0; line < 150; ++line) {
    licence += "# Use, copy, change; share\n";
  }
  for (const std::string& comments : {"# made by x, y, z, \"w\n#\n"s, "#a;b;c\n\n#d\n"s, "// one, two, three\n"s,
                                      "-- dump\n"s, "% a|b\n"s, "/* a, b, c */\r\n"s, licence}) {
    CAPTURE(comments);
    CHECK_EQ(read(comments + "id,name\n1,Acme\n2,Ford\n"), "1=Acme|2=Ford|");
    CHECK_EQ(warnings_of(comments + "id,name\n1,Acme\n2,Ford\n"), "");
    CHECK_EQ(read(comments + "name\nAcme\nFord\n"), "0=Acme|1=Ford|");
    CHECK_EQ(read(comments + "firm\tplace\nAcme\tRome\n"), "0=Acme Rome|");
  }
  CHECK_EQ(read("# a, b, c\n#id,name\n1,Acme\n"), "1=Acme|");
  CHECK_EQ(read("#,Name\n1,Acme\n2,Ford\n"), "0=1 Acme|1=2 Ford|");
  CHECK_EQ(read("#1,Acme\n#2,Ford\n3,Fiat\n"), "0=#1 Acme|1=#2 Ford|2=3 Fiat|");
  CHECK_EQ(read("#sale\n#new\nshoes\n", {}, "t.txt"), "0=#sale|1=#new|2=shoes|");
  for (const std::string first : {"#1 Auto Parts", "% Arabica", "// Slash Bar", "-- None", "# 9, Dream"}) {
    CHECK_EQ(read(first + "\nCarl Dahl AS\nKarl Dahl AS\n", {}, "t.txt"),
             "0=" + first + "|1=Carl Dahl AS|2=Karl Dahl AS|");
  }
}

TEST_CASE("a first row that may well be a record is not dropped on a guess") {
  std::string rows;
  for (char letter = 'A'; letter < 'A' + 20; ++letter) {
    rows += std::string{letter} + "x,Lee\n" + letter + "y,Ek\n";
  }
  check_refusal("Tom,Dahl\n" + rows + "Thomas,Dahl\n", "t.csv:1:", "'Dahl' is also a value on line 42; give --header");
  CHECK(read("Rufname,Sippe\n" + rows + "Rufname,Sippe\n").starts_with("0=Ax Lee|"));
  const std::string sparse = "Anna,,\nTom,Dahl,Dr\nJon,Smith,Mr\nEva,Lund,Ms\n";
  check_refusal(sparse, "t.csv:1:", "give --skip-lines 1 if the header is the line below it, or --header false");
  ReadOptions options;
  options.header = false;
  CHECK_EQ(read(sparse, options), "0=Anna|1=Tom Dahl Dr|2=Jon Smith Mr|3=Eva Lund Ms|");
}

TEST_CASE("rows that are pieces of a record are refused, and those that only lack their last values are not") {
  const std::string top = "id,name,street,city\n1,Ann,High St,Oslo\n";
  const std::string rest = "3,Cy,Low St,Rome\n4,Di,Mid St,Bern\n";
  for (const char* broken : {"2,Bo,Flat 4\nHill St,Lima\n", "2,Bo\nEk,Flat 4\n\nHill St,Lima\n"}) {
    check_refusal((top + broken).append(rest), "t.csv:3:", "a line break seems to have split a value");
  }
  check_refusal(top + "2,Bo,Hill St,Lima\nPeru\n" + rest, "t.csv:4:", "a line break");
  check_refusal(top + rest + "5,Ed,Lo", "t.csv:5:", "seems to be cut short");
  for (const char* ragged : {"2,Bo,Hill St\n", "2,Bo,Hill St\n5,Ed\n6,Flo\n", "2,Bo\n5,Ed\n"}) {
    CHECK_HAS(warnings_of((top + ragged).append(rest)), "with fewer values");
    CHECK_HAS(warnings_of((top + rest).append(ragged)), "with fewer values");
  }
}

TEST_CASE("a header one name short stands above R's row names") {
  for (const char* bytes :
       {"\"name\",\"city\"\n\"1\",\"Acme\",\"Rome\"\n\"2\",\"Ford\",NA\n",
        "\"name\" \"city\"\n\"1\" \"Acme\" \"Rome\"\n\"2\" \"Ford\" NA\n", "name\tcity\n1\tAcme\tRome\n2\tFord\tNA\n",
        "\"x\"\n\"1\",\"Acme Rome\"\n\"2\",\"Ford\"\n"}) {
    CHECK_EQ(read(bytes), "1=Acme Rome|2=Ford|");
  }
  CHECK_EQ(read("\"id\",\"name\"\n\"1\",7,\"Acme\"\n\"2\",9,\"Ford\"\n"), "7=Acme|9=Ford|");
  CHECK_HAS(warnings_of("name,city\n1,Acme,Rome\n"), "one name short");
  check_refusal("id,name\n1,Smith,John\n2,Doe,Jane\n", "t.csv:2:", "expected 2 values, found 3");
}

TEST_CASE("a repeated header is no record, and shifts no row's number") {
  const std::string joined = "id,name\n1,Acme\nid,name\n2,Ford\n\xef\xbb\xbf\"id\",\"name\"\n3,name\n4,Fiat\n";
  CHECK_EQ(read(joined), "1=Acme|2=Ford|3=name|4=Fiat|");
  CHECK_EQ(warnings_of(joined), "t.csv:3: line 3 repeats the header; left out 2 such rows\n");
  CHECK_EQ(read("name,city\nAcme,Rome\nname,city\nFord,Oslo\n"), "0=Acme Rome|1=|2=Ford Oslo|");
}

TEST_CASE("a row of totals is left out only if it can be no record") {
  CHECK_EQ(read("id,name,sum\n1,Acme,3\n2,Ford,4\nTotal,,7\n"), "1=Acme 3|2=Ford 4|");
  for (const char* bytes : {"name,sum\nAcme,3\nTotal,4\n", "id,name\n1,Acme\ntotal,Total SE\n"}) {
    CHECK_HAS(warnings_of(bytes), "looks like totals, and is read as a record");
  }
}

TEST_CASE("records are found wherever a JSON document keeps them") {
  for (const char* bytes : {
           R"({"count":2,"result":{"records":[{"id":1,"name":"Acme"},{"id":2,"name":"Ford"}]}})",
           R"({"head":{"ok":1},"response":{"n":2,"docs":[{"id":1,"name":"Acme"},{"id":2,"name":"Ford"}]}})",
           R"({"schema":{"fields":[{"name":"id","type":"integer"},{"name":"name","type":"string"}]},
               "data":[{"id":1,"name":"Acme"},{"id":2,"name":"Ford"}]})",
           R"({"took":1,"hits":{"total":2,"hits":[{"_index":"firms","_id":"1","_score":0.5,"_source":{"name":"Acme"}},
               {"_index":"firms","_id":"2","_score":0.4,"_source":{"name":"Ford"}}]}})",
           R"({"id":[1,2],"name":["Acme","Ford"],"note":[null,null]})",
           R"({"id":[1,2],"x":[null,null],"at":[{"name":"Acme"},{"name":"Ford"}]})",
           R"({"ok":true,"data":{"id":["1","2"],"name":["Acme","Ford"]}})",
       }) {
    CAPTURE(bytes);
    CHECK_EQ(read(bytes), "1=Acme|2=Ford|");
    CHECK_EQ(warnings_of(bytes), "");
  }
  check_refusal(R"({"id":[1,2],"name":["Acme"]})", "t.csv:", "the list 'id' has 2 values and 'name' has 1");
  check_refusal(R"({"id":[1,1],"name":["a","b"]})", "t.csv:", "row 1 repeats the id '1' of row 0");
  for (const char* bytes : {R"({"columns":["id","name"],"index":[0,1],"data":[[1,"a"],[2,"b"]]})",
                            R"({"columns":[{"name":"id"}],"rows":[[1],[2]]})",
                            R"({"a":{"name":"x","at":[{"c":1}]},"b":{"name":"y","at":[{"c":2}]}})"}) {
    check_refusal(bytes, "t.csv:", "orient='records'");
  }
}

TEST_CASE("the pages of a response are one table") {
  for (const char* bytes : {
           R"({"page":1,"results":[{"id":1,"name":"Acme"}]} {"page":2,"results":[{"id":2,"name":"Ford"}]})",
           R"([{"data":[]},{"data":[{"id":1,"name":"Acme"}]},{"data":[{"id":2,"name":"Ford"}]}])",
           R"({"_scroll_id":"x","hits":{"hits":[{"_id":"1","_index":"i","_source":{"name":"Acme"}}]}}
              {"_scroll_id":"y","hits":{"hits":[{"_id":"2","_index":"i","_source":{"name":"Ford"}}]}})",
       }) {
    CHECK_EQ(read(bytes), "1=Acme|2=Ford|");
  }
  check_refusal("{\"page\":1,\"data\":[{\"id\":1,\"x\":2}]}\n{\"error\":\"slow\"}\n", "t.csv:2:", "no list 'data'");
  CHECK_EQ(read(R"({"name":"Ann","phones":[{"n":1}]} {"name":"Bo","phones":[{"n":2}]})"), "0=Ann 1|1=Bo 2|");
}

TEST_CASE("JSON that can be read in several ways is refused with the choices, and each choice is read") {
  struct Case {
    std::string bytes;
    std::string list;
    std::string records;
  };
  for (const Case& each : {
           Case{R"({"shops":[{"x":1}],"firms":[{"x":2},{"x":3}]})", "shops", "0=1|"},
           Case{R"({"a":{"shops":[{"x":1}]},"firms":[{"x":2},{"x":3}]})", "a.shops", "0=1|"},
           Case{R"({"id":"r","data":[{"x":"Acme"},{"x":"Ford"}]})", "data", "0=Acme|1=Ford|"},
           Case{R"({"n":2,"firms":["Acme Ltd","Ford Ltd"]})", "firms", "0=Acme Ltd|1=Ford Ltd|"},
           Case{R"({"town":"A","firms":[{"id":1,"x":"Acme Ltd"}]} {"town":"B","firms":[{"id":2,"x":"Ford"}]})", "firms",
                "1=Acme Ltd|2=Ford|"},
       }) {
    check_refusal(each.bytes, "t.csv: ", "--sheet '" + each.list + "'");
    ReadOptions options;
    options.sheet = each.list;
    CHECK_EQ(read(each.bytes, options), each.records);
  }
  ReadOptions whole;
  whole.sheet = "none";
  CHECK_EQ(read(R"({"id":"r","data":[{"x":"Acme"},{"x":"Ford"}]})", whole), "r=Acme Ford|");
  check_refusal("[\"1\",\"Acme\"]\n[\"2\",\"Ford\"]\n", "t.csv:2:", "found lists of values");
}

TEST_CASE("half of a surrogate pair in JSON becomes the replacement character") {
  CHECK_EQ(read(R"([{"id":1,"x":"a\ud83d"},{"id":2,"x":"\uDE00\ud83d\ud83d\ude00"},{"id":3,"x":"\\ud83d"}])"),
           "1=a�|2=��😀|3=\\ud83d|");
}
