// Keys are never written out. The records are listed by each of their heads, and a list that is too long is sorted by
// its records' later heads, which happens within the cache and for each list on its own.

#include "meetings.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker::keyed {
namespace {

constexpr Token no_token = std::numeric_limits<Token>::max();
constexpr std::size_t entries_in_chunk = 16384;

/// A query's row, or in a join of two tables the number of queries plus a record's row.
using Member = std::uint32_t;

class Heads {
 public:
  Heads(const JoinInput& input, std::size_t width)
      : width_(width), first_record_(input.self_join ? 0 : input.queries.rows()) {
    const std::vector<std::uint8_t> pairs = can_pair(input);
    tokens_.resize((first_record_ + input.records.rows()) * width);
    parallel_for(members(), 4096, [&](const Chunk& chunk) {
      for (std::size_t member = chunk.begin; member < chunk.end; ++member) {
        Token* const own = tokens_.data() + member * width;
        std::fill_n(own, width, no_token);
        const auto all = member < first_record_ ? input.queries.tokens_of(static_cast<Row>(member))
                                                : input.records.tokens_of(static_cast<Row>(member - first_record_));
        for (std::size_t i = 0, taken = 0; i < all.size() && taken < width; ++i) {
          own[taken] = pairs[all[i]] != 0 ? all[i] : no_token;
          taken += pairs[all[i]];
        }
      }
    });
  }

  [[nodiscard]] std::size_t members() const { return tokens_.size() / width_; }
  [[nodiscard]] std::size_t first_record() const { return first_record_; }
  /// Rising, and filled up with `no_token`.
  [[nodiscard]] std::span<const Token> of(std::size_t member) const {
    return {tokens_.data() + member * width_, width_};
  }

 private:
  static std::vector<std::uint8_t> can_pair(const JoinInput& input) {
    std::vector<std::uint8_t> pairs(input.records.vocabulary_size);
    for (Token token = 0; token < pairs.size(); ++token) {
      pairs[token] = input.whole.can_pair(token) ? 1 : 0;
    }
    return pairs;
  }

  std::size_t width_;
  std::size_t first_record_;
  Buffer<Token> tokens_;
};

/// The lists of records that some tokens give, and the queries that meet each.
struct Found {
  struct Meeting {
    Row query;
    std::uint32_t list;
  };
  Buffer<Row> records;
  Buffer<Meeting> meetings;
};

class KeyFinder {
 public:
  KeyFinder(const Heads& heads, const WholeTokens& whole, const KeyShape& shape, Found& found)
      : heads_(heads), whole_(whole), shape_(shape), found_(found) {}

  void add_token(Token token, std::span<const Member> members) {
    if (records_among(members).size() <= shape_.most) {
      add_key(members);
      return;
    }
    seconds_.clear();
    led_.clear();
    for (std::size_t i = 0; i < members.size(); ++i) {
      prefetch_line(heads_.of(members[std::min(i + 12, members.size() - 1)]).data());
      list_later_heads(members[i], token, seconds_);
      if (heads_.of(members[i]).front() == token) {
        led_.push_back(members[i]);
      }
    }
    add_by_token(seconds_, run_, [&](Token second) { add_third_heads(token, second); });
    add_copies();
  }

 private:
  [[nodiscard]] std::span<const Member> records_among(std::span<const Member> members) const {
    return {std::ranges::lower_bound(members, heads_.first_record()), members.end()};
  }

  void add_key(std::span<const Member> members) {
    const std::span<const Member> records = records_among(members);
    const std::size_t queries = members.size() - (heads_.first_record() > 0 ? records.size() : 0);
    if (members.size() < 2 || queries == 0 || records.empty()) {
      return;
    }
    const auto list = static_cast<std::uint32_t>(found_.records.size());
    found_.records.push_back(static_cast<Row>(std::min(records.size(), shape_.most)));
    for (const Member record : records.first(found_.records.back())) {
      found_.records.push_back(static_cast<Row>(record - heads_.first_record()));
    }
    for (const Member query : members.first(queries)) {
      found_.meetings.push_back({query, list});
    }
  }

  /// Makes a key of each token in `entries` that few enough have, and gives the others to `too_common`.
  void add_by_token(Buffer<std::uint64_t>& entries, std::vector<Member>& run, const auto& too_common) {
    // Highway 1.0 seeds each sort with a system call.
    if (entries.size() < 128) {
      std::ranges::sort(entries);
    } else {
      sort_(entries.data(), entries.size(), hwy::SortAscending());
    }
    for (std::size_t begin = 0, end = 1; begin < entries.size(); begin = end++) {
      while (end < entries.size() && (entries[end] ^ entries[begin]) >> 32U == 0) {
        ++end;
      }
      if (end - begin > 1) {
        run.resize(end - begin);
        std::transform(&entries[begin], entries.data() + end, run.begin(),
                       [](auto x) { return static_cast<Member>(x); });
        records_among(run).size() <= shape_.most ? add_key(run) : too_common(static_cast<Token>(entries[begin] >> 32U));
      }
    }
  }

  void list_later_heads(Member member, Token token, Buffer<std::uint64_t>& entries) const {
    for (const Token other : heads_.of(member)) {
      if (other > token && other != no_token) {
        entries.push_back(std::uint64_t{other} << 32U | member);
      }
    }
  }

  /// For the members in `run_`, which have these two heads.
  void add_third_heads(Token first, Token second) {
    if (!shape_.common_together(whole_, first, second)) {
      return;
    }
    thirds_.clear();
    for (const Member member : run_) {
      if (heads_.of(member)[leading_heads - 1] >= first) {
        list_later_heads(member, second, thirds_);
      }
    }
    add_by_token(thirds_, inner_run_, [](Token /*third*/) {});
  }

  void add_copies() {
    const auto before = [&](Member x, Member y) {
      return std::ranges::lexicographical_compare(heads_.of(x), heads_.of(y));
    };
    std::ranges::stable_sort(led_, before);
    for (auto begin = led_.begin(); begin != led_.end();) {
      const auto end = std::find_if(begin + 1, led_.end(), [&](Member other) { return before(*begin, other); });
      add_key({begin, end});
      begin = end;
    }
  }

  const Heads& heads_;
  const WholeTokens& whole_;
  KeyShape shape_;
  Found& found_;
  hwy::Sorter sort_;
  Buffer<std::uint64_t> seconds_;  ///< A later head, and the member that has it.
  std::vector<Member> led_;        ///< The members whose first head is the token.
  std::vector<Member> run_;
  Buffer<std::uint64_t> thirds_;
  std::vector<Member> inner_run_;
};

std::vector<Found> find_keys(const JoinInput& input, const KeyShape& shape) {
  const Heads heads(input, shape.heads);
  const ListsByKey<std::uint64_t> lists(input.records.vocabulary_size, [&](const auto& add) {
    for (std::size_t member = 0, end = heads.members(); member < end; ++member) {
      for (const Token token : heads.of(member)) {
        add(token, static_cast<Member>(member));
      }
    }
  });
  std::vector<Found> found(chunk_count(lists.values.size(), entries_in_chunk));
  // A chunk takes the tokens whose lists start in it.
  parallel_for(lists.values.size(), entries_in_chunk, [&](const Chunk& chunk) {
    KeyFinder finder(heads, input.whole, shape, found[chunk.index]);
    for (auto start = std::ranges::lower_bound(lists.offsets, chunk.begin); *start < chunk.end; ++start) {
      finder.add_token(static_cast<Token>(start - lists.offsets.begin()),
                       std::span(lists.values).subspan(start[0], start[1] - start[0]));
    }
    found[chunk.index].records.shrink_to_fit();
    found[chunk.index].meetings.shrink_to_fit();
  });
  return found;
}

}  // namespace

Meetings::Meetings(const JoinInput& input, const KeyShape& shape) {
  std::vector<Found> found = find_keys(input, shape);
  std::vector<std::size_t> starts{0};
  for (const Found& some : found) {
    starts.push_back(starts.back() + some.records.size());
  }
  if (starts.back() > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("the tables have too many keys for one machine; lower the join's `tokens`, or use Spark");
  }
  records_.resize(starts.back());
  parallel_for(found.size(), 1, [&](const Chunk& chunk) {
    std::ranges::copy(std::exchange(found[chunk.index].records, {}), records_.data() + starts[chunk.index]);
  });

  lists_ = {input.queries.rows(), [&](const auto& add) {
              for (std::size_t part = 0; part < found.size(); ++part) {
                for (const Found::Meeting& meeting : found[part].meetings) {
                  add(meeting.query, static_cast<std::uint32_t>(starts[part] + meeting.list));
                }
              }
            }};
}

}  // namespace shallowblocker::keyed
