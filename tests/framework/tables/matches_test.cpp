#include "labels/matches.hpp"

#include <doctest/doctest.h>

#include <string>

#include "labels/id_pairs.hpp"
#include "reading.hpp"

using namespace shallowblocker;

namespace {

IdPairs pairs_in(const std::string& bytes) {
  return find_id_pairs(parse_grid("m.csv", Buffer<char>(bytes.begin(), bytes.end()), {}, Content::pairs));
}

LoadedMatches matches_in(const std::string& bytes, const std::string& table = "id,name\n1,a\n2,b\n3,c\n4,d\n") {
  return find_matches(pairs_in(bytes), parse_table("t.csv", table, {}).table, nullptr);
}

/// The rows of each match, as in `0-1 2-3 `.
std::string rows_of(const LoadedMatches& matches) {
  std::string all;
  for (const Pair& pair : matches.pairs) {
    all += std::to_string(pair.a) + '-' + std::to_string(pair.b) + ' ';
  }
  return all;
}

}  // namespace

TEST_CASE("a lone column of labels counts under any name and in any place") {
  for (const char* bytes : {
           "id1,id2,same\n1,2,1\n1,3,0\n2,4,\n",
           "a_id,b_id,score,correct\n1,2,0.9,1\n1,3,0.2,0\n",
           "a_id,b_id,score,correct\n1,2,1,1.0\n1,3,0,0.0\n3,4,1,NaN\n",
           "a_id,b_id,score\n1,2,1\n1,3,0\n",
           "ok?,first,second\nYes,1,2\nno,1,3\nno,3,4\n",
           "a_id,b_id,note,a_active,b_active,verdict\n1,2,fine,1,0,TRUE\n1,3,,0,1,FALSE\n",
           "_id,ltable_id,rtable_id,checked\n0,1,2,y\n1,1,3,n\n",
           "pair_id,other_id,pair_ok\n1,2,1\n1,3,0\n",
           "1,2,1\n1,3,-1\n",
           "a_id,b_id,label\n1,2,1\na_id,b_id,label\n1,3,\n",
       }) {
    CAPTURE(bytes);
    CHECK_EQ(rows_of(matches_in(bytes)), "0-1 ");
  }
  const LoadedMatches matches = matches_in("id1,id2,same\n1,2,1\n1,3,0\n2,4,\n");
  CHECK_EQ(matches.remarks.summary,
           "m.csv: 1 matching pair in 3 rows; left out 1 negative label and 1 blank label; label: 'same'");
  CHECK_HAS(warnings_of(matches.remarks), "took 'same' as the label, which leaves out 2 rows");
  CHECK_EQ(rows_of(matches_in("a_id,b_id,score,a_active,b_active,n\n1,2,1,0,0,1\n3,4,1,1,0,2\n")), "0-1 2-3 ");
}

TEST_CASE("the rows that are labelled as no match are kept apart from the matches") {
  CHECK(matches_in("a_id,b_id,label\n1,2,yes\n4,2,no\n1,3,\n3,1,no\n1,3,no\n1,9,no\n").non_matches ==
        Pairs{{0, 2, 0}, {1, 3, 0}});

  const Table a = parse_table("a.csv", "id,name\nx1,a\nx2,b\n", {}).table;
  const Table b = parse_table("b.csv", "id,name\ny1,a\ny2,b\n", {}).table;
  for (const char* bytes :
       {"l,r,label\nx1,y1,1\nx1,y2,0\n", "l,r,label\ny1,x1,1\ny2,x1,0\n", "l,r,label\nx1,y1,1\ny2,x1,0\n"}) {
    CHECK(find_matches(pairs_in(bytes), a, &b).non_matches == Pairs{{0, 1, 0}});
  }
}

TEST_CASE("a label in doubt is an error that names the columns") {
  const auto refusal = [](const std::string& bytes) { return message_of([&] { matches_in(bytes); }); };
  CHECK_HAS(refusal("a_id,b_id,same,seen\n1,2,1,yes\n1,3,0,yes\n"), "'same' and 'seen' could each be the label");
  CHECK_HAS(refusal("a_id,b_id,gold,match\n1,2,1,0\n"), "'gold' and 'match' could each be the label");
  CHECK_HAS(refusal("a_id,b_id,ok\n1,2,yes\n1,3,no\n1,4,maybe\n"), "m.csv:4: expected a label such as 1 or 0");
  const LoadedMatches named = matches_in("a_id,b_id,seen,label\n1,2,0,1\n1,3,1,0\n");
  CHECK_EQ(rows_of(named), "0-1 ");
  CHECK_HAS(warnings_of(named.remarks), "took 'label' as the label for its name, and not 'seen'");
}

TEST_CASE("pairs to evaluate keep those that a reviewer rejected") {
  const std::string reviewed = "a_id,b_id,score,correct\n1,2,0.9,1\n1,3,0.2,0\n";
  const Evaluation evaluation = evaluate_pairs(pairs_in(reviewed), pairs_in(reviewed), true);
  CHECK_EQ(evaluation.pairs, 2);
  CHECK_EQ(evaluation.matches, 1);
}

TEST_CASE("2.0 names the record 2, unless another has that very id") {
  CHECK_EQ(rows_of(matches_in("id1,id2\n1,2.0\n3,4.00\n")), "0-1 2-3 ");
  CHECK_EQ(rows_of(matches_in("id1,id2\n1,2\n", "id,name\n1.0,a\n2.0,b\n")), "0-1 ");
  CHECK_EQ(rows_of(matches_in("id1,id2\n1,2.0\n", "id,name\n1,a\n2,b\n2.0,c\n")), "0-2 ");
  CHECK_HAS(message_of([] { matches_in("id1,id2\n1,2.5\n"); }), "'2.5' is not an id");
  CHECK_HAS(message_of([] { matches_in("id1,id2\n1,9007199254740992.0\n", "id,name\n1,a\n9007199254740992,b\n"); }),
            "is not an id");
  CHECK_EQ(evaluate_pairs(pairs_in("1,2\n3,4\n"), pairs_in("1,2.0\n3,4.0\n"), true).found, 2);
  CHECK_EQ(evaluate_pairs(pairs_in("1,2\n3,2.0\n"), pairs_in("1,2.0\n"), true).found, 0);
}

TEST_CASE("an apostrophe is taken off only where that finds more ids") {
  const std::string table = "id,name\n=1,a\n'=1,b\n@3,c\n'007,d\n";
  CHECK_EQ(rows_of(matches_in("a_id,b_id\n'=1,''=1\n'@3,'007\n", table)), "0-1 2-3 ");
  CHECK_EQ(rows_of(matches_in("a_id,b_id\n=1,'=1\n@3,'007\n", table)), "0-1 2-3 ");
  CHECK_EQ(rows_of(matches_in("a_id,b_id\n'=1,'007\n", table)), "1-3 ");
  CHECK_EQ(rows_of(matches_in("a_id,b_id\n'@3,'007\n=1,'007\n", table)), "0-3 2-3 ");
  const auto found = [](const char* x, const char* y) { return evaluate_pairs(pairs_in(x), pairs_in(y), false).found; };
  CHECK_EQ(found("a_id,b_id\n'=1,''=1\n", "a_id,b_id\n=1,'=1\n"), 1);
  CHECK_EQ(found("a_id,b_id\n=1,'=1\n", "a_id,b_id\n'=1,''=1\n"), 1);
  CHECK_EQ(found("a_id,b_id\n'=1,x\n=1,y\n", "a_id,b_id\n=1,x\n"), 0);
}

TEST_CASE("ids that have lost their leading zeros name their records") {
  const std::string table = "id,name\n007,a\n042,b\n100,c\n200,d\n";
  CHECK_EQ(rows_of(matches_in("a_id,b_id\n7,42.0\n100,200\n", table)), "0-1 2-3 ");
  CHECK_EQ(rows_of(matches_in("id,cluster\n7,1\n42,1\n100,2\n", table)), "0-1 ");
  CHECK_EQ(rows_of(matches_in("a_id,b_id\n7,8\n", "id,name\n007,a\n7,b\n8,c\n")), "1-2 ");
  CHECK_EQ(matches_in("a_id,b_id\n007,100\n42,200\n", table).counts.unknown, 1);
  const std::string padded = "a_id,b_id\n007,100\n042,200\n";
  CHECK_EQ(evaluate_pairs(pairs_in(padded), pairs_in("a_id,b_id\n7,100\n200,42\n"), true).found, 2);
  CHECK_EQ(evaluate_pairs(pairs_in("a_id,b_id\n7,100\n"), pairs_in(padded), false).found, 1);
}

TEST_CASE("columns of ids that are in doubt are an error that names them") {
  for (const char* bytes : {"pair_id,x_id,y_id\n1,2,3\n2,1,4\n", "number,first,second\n1,2,3\n2,1,4\n"}) {
    CHECK_HAS(message_of([&] { matches_in(bytes); }), "hold the ids; name them a_id and b_id");
  }
  CHECK_EQ(rows_of(matches_in("weight,first,second,note\n0.5,1,2,\n1,3,4,seen\n")), "0-1 2-3 ");
}
