// From a file's bytes to its text: encodings, gzip, and the formats that are not read.

#include <doctest/doctest.h>

#include <string>

#include "files/decode.hpp"
#include "files/unpack.hpp"
#include "reading.hpp"

using namespace shallowblocker;
using namespace std::string_literals;

namespace {

ReadOptions encoded_as(const std::string& encoding) {
  ReadOptions options;
  options.encoding = encoding;
  return options;
}

}  // namespace

TEST_CASE("a few words in a legacy code page are refused, with the encoding that reads them") {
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
           Case{"iso-2022-jp", "山田", "\033$B;3ED\033(B"},
       }) {
    const std::string table = "id,name\n1," + each.bytes + "\n";
    check_refusal(table, "t.csv:2:", ' ' + each.encoding);
    CHECK_EQ(read(table, encoded_as(each.encoding)), "1=" + each.text + '|');
  }
  CHECK_HAS(read("id,name\n1,\216R\223c\n"), "--encoding, such as shift_jis ('山田')");
}

TEST_CASE("Western words are not taken for another script") {
  for (const auto& [text, bytes] : {
           std::pair{"été", "\351t\351"},
           std::pair{"élève éléments", "\351l\350ve \351l\351ments"},
           std::pair{"Conceição", "Concei\347\343o"},
           std::pair{"Þórður", "\336\363r\360ur"},
           std::pair{"çà et là", "\347\340 et l\340"},
           std::pair{"“A” rock’n’roll", "\223A\224 rock\222n\222roll"},
           std::pair{"€€€", "\200\200\200"},
           std::pair{"45½°", "45\275\260"},
           std::pair{"Škoda Žižkov", "\212koda \216i\236kov"},
       }) {
    const std::string table = "id,name\n1,"s + bytes + "\n";
    CHECK_EQ(read(table), "1="s + text + '|');
    CHECK_EQ(warnings_of(table), "");
  }
  CHECK_HAS(warnings_of("id,name\n1,Wa\263\352sa\n"), "'Wa³êsa'; if that is wrong, give --encoding");
}

TEST_CASE("a byte-order mark wins over the encoding that is given") {
  for (const std::string& bytes : {"\357\273\277a ü"s, "\377\376a\0 \0\374\0"s, "\376\377\0a\0 \0\374"s,
                                   "\377\376\0\0a\0\0\0 \0\0\0\374\0\0\0"s, "\0\0\376\377\0\0\0a\0\0\0 \0\0\0\374"s}) {
    for (const char* encoding : {"windows-1252", "utf-8", "utf-16le", "shift_jis"}) {
      CHECK_EQ(read(bytes, encoded_as(encoding), "t.txt"), "0=a ü|");
    }
  }
  CHECK_HAS(warnings_of("id,name\n1,Köln\n", encoded_as("latin1")), "looks like UTF-8, but is read as latin1");
  CHECK_HAS(warnings_of("a\0 \0b\0c\0"s, encoded_as("latin1")), "looks like UTF-16LE");
  CHECK_EQ(warnings_of("id,name\n1,Köln\n", encoded_as("utf8")), "");
}

TEST_CASE("a pipeline's text is decoded like a table's") {
  CHECK_EQ(decode_text("p.yaml", "\xff\xfek\0:\0\r\0\n\0\xfc\0\r\0"s), "k:\nü\n");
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
           std::pair{"\5\6\7name" + zeros + std::string(200, 'x'), "binary data"},
       }) {
    check_refusal(bytes, "t.csv: ", format);
  }
  CHECK_EQ(read("id,name\n1,<b>Acme</b>\n"), "1=<b>Acme</b>|");
  ReadOptions list;
  list.format = TableFormat::lines;
  CHECK_EQ(read("<b>Acme</b>\n", list), "0=<b>Acme</b>|");
}
