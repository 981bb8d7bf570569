// From a file's bytes to its text: encodings, gzip, and the formats that are not read.

#include <doctest/doctest.h>

#include <string>

#include "files/decode.hpp"
#include "reading.hpp"
#include "tables/reading/unpack.hpp"

using namespace shallowblocker;
using namespace std::string_literals;

namespace {

ReadOptions encoded_as(const std::string& encoding) {
  ReadOptions options;
  options.encoding = encoding_named(encoding);
  return options;
}

}  // namespace

TEST_CASE("a few words in a legacy code page are refused, and read once the encoding is named") {
  struct Case {
    std::string encoding;
    std::string text;
    std::string bytes;
  };
  for (const Case& each : {
           Case{"shift_jis", "山田太郎", "\216R\223c\221\276\230Y"},
           Case{"shift_jis", "鈴木 一郎", "\227\351\226\330 \210\352\230Y"},
           Case{"shift_jis", "ﾔﾏﾀﾞ 山田", "\324\317\300\336\040\216\122\223\143"},
           Case{"euc-jp", "さとう", "\244\265\244\310\244\246"},
           Case{"gbk", "王伟 张三", "\315\365\316\260 \325\305\310\375"},
           Case{"big5", "陳大文", "\263\257\244j\244\345"},
           Case{"euc-kr", "김민", "\261\350\271\316"},
           Case{"windows-1251", "Оля Юля", "\316\353\377 \336\353\377"},
           Case{"windows-1255", "דנה", "\343\360\344"},
           Case{"cp850", "Müller", "M\201ller"},
           Case{"windows-1252", "Müller", "M\374ller"},
           Case{"windows-1250", "Wałęsa", "Wa\263\352sa"},
           Case{"cp1254", "Işık", "I\376\375k"},
           Case{"cp949", "똠\\", "\214c\\"},
           Case{"cp950", "€陳", "\243\341\263\257"},
       }) {
    const std::string table = "id,name\n1," + each.bytes + "\n";
    check_refusal(table, "t.csv:2: this is not UTF-8 text", "--encoding windows-1252");
    CHECK_EQ(read(table, encoded_as(each.encoding)), "1=" + each.text + '|');
  }
}

TEST_CASE("no encoding is guessed") {
  check_refusal("id,name\n1,Köln\n2,M\374ller\n", "t.csv:3:", "not UTF-8");
  check_refusal("\357\273\277id,name\n1,M\374ller\n", "t.csv:2:", "byte-order mark");
  check_refusal("id,name\n1,K\303", "t.csv:2:", "not UTF-8");
  for (const std::string& unmarked : {"a\0\n\0b\0"s, "\0a\0\n\0b"s, "\n\0a\0\n\0b\0"s}) {
    check_refusal(unmarked, "t.csv: ", "--encoding utf-16le");
  }
  CHECK_EQ(read("a\0\n\0b\0"s, encoded_as("utf-16le"), "t.txt"), "0=a|1=b|");
  CHECK_EQ(read("id,name\n1,Acme\0\0\n"s), "1=Acme|");
  CHECK_EQ(read("+/v8 x\n", {}, "t.txt"), "0=+/v8 x|");
}

TEST_CASE("a byte-order mark wins over the encoding that is given") {
  for (const std::string& bytes : {"\357\273\277a ü"s, "\377\376a\0 \0\374\0"s, "\376\377\0a\0 \0\374"s,
                                   "\377\376\0\0a\0\0\0 \0\0\0\374\0\0\0"s, "\0\0\376\377\0\0\0a\0\0\0 \0\0\0\374"s}) {
    for (const char* encoding : {"windows-1252", "utf-8", "utf-16le", "shift_jis"}) {
      CHECK_EQ(read(bytes, encoded_as(encoding), "t.txt"), "0=a ü|");
    }
  }
  CHECK_HAS(warnings_of("id,name\n1,Köln\n", encoded_as("latin1")), "is valid UTF-8, but is read as latin1");
  CHECK_EQ(warnings_of("id,name\n1,Köln\n", encoded_as("utf8")), "");
}

TEST_CASE("a pipeline's text is decoded like a table's") {
  CHECK_EQ(decode_text("p.yaml", "\xff\xfek\0:\0\r\0\n\0\xfc\0\r\0"s), "k:\nü\n");
  CHECK_HAS(message_of([] { decode_text("p.yaml", "k:\n\xfc\n"); }), "p.yaml:2: this is not UTF-8 text; save the file");
}

TEST_CASE("a small file is decoded and expanded in steps of its own size, and loses nothing between them") {
  // Each byte becomes three, so the text outgrows its first step.
  Buffer<char> euros(100, '\x80');
  Remarks remarks;
  decode_in_place("t.csv", euros, "windows-1252", remarks);
  std::string expected;
  while (expected.size() < 300) {
    expected += "€";
  }
  CHECK_EQ(std::string(euros.begin(), euros.end()), expected);
  CHECK_LT(euros.capacity(), 4096);

  const std::string packed =
      "\037\213\010\000\000\000\000\000\002\003\253\250\030\005\243`\024\014w\000\000\346\311A;\350\003\000\000"s;
  Buffer<char> bytes(packed.begin(), packed.end());
  unpack("t.csv.gz", bytes);
  CHECK_EQ(std::string(bytes.begin(), bytes.end()), std::string(1000, 'x'));
  CHECK_LT(bytes.capacity(), 4096);
}

TEST_CASE("a format that is not read is refused by its name") {
  const std::string zeros(40, '\0');
  for (const auto& [bytes, format] : {
           std::pair{"r\2\1\0\6\0\10\0"s + zeros, "Stata"},
           std::pair{"<stata_dta><header><release>118"s, "Stata"},
           std::pair{zeros.substr(0, 12) + "\302\352\201\140", "SAS"},
           std::pair{"$FL2@(#) IBM SPSS"s, "SPSS"},
           std::pair{"X\n\0\0\0\3\0\4\3\1"s, "R data"},
           std::pair{"\200\5\225\1"s, "pickle"},
           std::pair{"\3\174\14\27"s + zeros, "dBase"},
           std::pair{"FEA1" + zeros, "Feather"},
           std::pair{"Obj\1\4"s, "Avro"},
           std::pair{"<table border=\"1\">\n<tr><td>a</td></tr>\n</table>\n"s, "HTML table"},
           std::pair{"\357\273\277\n<DIV><TABLE><TR><TD>a</TABLE></DIV>"s, "HTML table"},
           std::pair{"\377\376<\0H\0T\0M\0L\0>\0"s, "web page"},
           std::pair{"<rows>\n<row id=\"1\"/>\n</rows>\n"s, "XML"},
           std::pair{"INSERT INTO t VALUES (1,'a');\n"s, "SQL"},
           std::pair{"\\begin{tabular}{ll}\n"s, "LaTeX"},
           std::pair{"% People\n@RELATION people\n"s, "ARFF"},
           std::pair{"%0 Book\n%A Norer, E\n"s, "EndNote"},
           std::pair{"FN Clarivate\nVR 1.0\nPT J\n"s, "Web of Science"},
           std::pair{"BEGIN:VCARD\r\nFN:Ann Lee\r\nEND:VCARD\r\n"s, "vCard"},
           std::pair{"dn: cn=Ann,dc=x\ncn: Ann\nobjectClass: person\n"s, "LDIF"},
           std::pair{"people:\n  - name: Ann\n    city: Oslo\n  - name: Bo\n    city: Rome\n"s, "YAML"},
           std::pair{"[[p]]\nname = \"Ann\"\nage = 3\n\n[[p]]\nname = \"Bo\"\nage = 4\n"s, "TOML"},
           std::pair{"Name: Lee, Ann\nCity: Oslo\n\nName: Ek, Bo\nCity: Rome\n"s, "one field on each line"},
           std::pair{"{'id': 1, 'name': 'Ann'}\n{'id': 2, 'name': 'Bo'}\n"s, "nested"},
           std::pair{"[[1, \"Ann\"], [2, \"Bo\"]]"s, "nested"},
           std::pair{"[1, \"Ann\"]\n[2, \"Bo\"]\n[3, \"Cy\"]\n"s, "nested"},
           std::pair{"\5\6\7name" + zeros + std::string(200, 'x'), "binary data"},
       }) {
    check_refusal(bytes, "t.csv: ", format);
  }
  CHECK_EQ(read("id,name\n1,<b>Acme</b>\n"), "1=<b>Acme</b>|");
  for (const std::string lines :
       {"Sony: radio\nSony: TV\nLG: TV\nLG: oven\n", "[[Ann]]\n[[Bo]]\n", "@ann\n@bo\n",
        "Alien: Covenant\nDune: Part Two\nTron: Legacy\n", "(A) Ann's, Oslo (N)\n(B) Bo's, Rome (I)\nx\n"}) {
    CHECK_MESSAGE(read(lines, {}, "t.txt").starts_with("0="), lines);
  }
  ReadOptions list;
  list.format = TableFormat::lines;
  CHECK_EQ(read("<b>Acme</b>\n", list), "0=<b>Acme</b>|");
}
