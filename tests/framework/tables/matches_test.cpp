#include "matches/matches.hpp"

#include <doctest/doctest.h>

#include <string>

#include "matches/id_pairs.hpp"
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
