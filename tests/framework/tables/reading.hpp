#pragma once

#include <doctest/doctest.h>

#include <string>

#include "framework/messages.hpp"
#include "tables/read_table.hpp"

namespace shallowblocker {

/// `id=text|id=text|`
inline std::string records(const Table& table) {
  std::string all;
  for (Row row = 0; row < table.rows(); ++row) {
    all.append(table.id(row)).append("=").append(table.text(row)).append("|");
  }
  return all;
}

/// The records, or the error.
inline std::string read(const std::string& bytes, const ReadOptions& options = {}, const std::string& name = "t.csv") {
  try {
    return records(parse_table(name, bytes, options).table);
  } catch (const InputError& error) {
    return error.what();
  }
}

/// One a line.
inline std::string warnings_of(const Remarks& remarks) {
  std::string all;
  for (const Message& message : remarks.messages) {
    all += message.level == Message::Level::warning ? message.text + '\n' : "";
  }
  return all;
}

inline std::string warnings_of(const std::string& bytes, const ReadOptions& options = {}) {
  return warnings_of(parse_table("t.csv", bytes, options).remarks);
}

inline void check_refusal(const std::string& bytes, const std::string& start, const std::string& part) {
  const std::string message = read(bytes);
  CHECK_MESSAGE(message.starts_with(start), message);
  CHECK_HAS(message, part);
}

}  // namespace shallowblocker
