// Each interface has a function defined here, so that its type information exists once and not in every plugin.

#include <stdexcept>

#include "shallowblocker/format.hpp"
#include "shallowblocker/join.hpp"
#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

Plugin::~Plugin() = default;

bool Format::writes() const { return false; }

void Format::write(const OutputTable& /*table*/, const std::function<void(std::string_view)>& /*emit*/) const {
  throw std::logic_error("it says that it writes, and does not");
}

void Format::write_form(const Form& /*form*/, const std::function<void(std::string_view)>& /*emit*/) const {
  throw InputError("this format writes no forms; name a .csv file");
}

std::size_t Join::key_group() const { throw std::logic_error("it says that it joins by keys, and has none"); }

void Join::keys(const TokenCounts& /*rows*/, Row /*first*/, Row /*end*/, const WholeTokens& /*whole*/,
                Buffer<RowKey>& /*out*/) const {
  throw std::logic_error("it says that it joins by keys, and has none");
}

JoinIndex::~JoinIndex() = default;

double JoinIndex::seconds_per_query(const Search& /*search*/) { return 0; }

std::vector<Trajectory> JoinIndex::trace(const Search& /*search*/) {
  throw InputError("this join cannot trace its queries, which the pipeline needs; use 'join: ttrk'");
}

std::vector<Encounter> JoinIndex::locate(std::span<const Pair> /*pairs*/) {
  throw InputError("this join cannot tell where a query meets a record, which the pipeline needs; use 'join: ttrk'");
}

}  // namespace shallowblocker
