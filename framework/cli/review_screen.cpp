#include "review_screen.hpp"

#include <fmt/format.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "engine/review.hpp"
#include "engine/usage.hpp"

namespace shallowblocker::cli {
namespace {

/// While it lives, a terminal hands over each key as it is pressed. Anything else is read a byte at a time.
class Keyboard {
 public:
  static constexpr char quit = 'q';

  Keyboard() : is_terminal_(tcgetattr(STDIN_FILENO, &before_) == 0) {
    termios keys = before_;
    keys.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO | ISIG);
    keys.c_cc[VMIN] = 1;
    keys.c_cc[VTIME] = 0;
    set(keys);
  }
  Keyboard(const Keyboard&) = delete;
  Keyboard& operator=(const Keyboard&) = delete;
  ~Keyboard() { set(before_); }

  /// A key that was pressed before its question was shown answers nothing.
  void forget_earlier_keys() const {
    if (is_terminal_) {
      tcflush(STDIN_FILENO, TCIFLUSH);
    }
  }

  /// In lower case. A key that sends several bytes, as an arrow does, gives 0.
  [[nodiscard]] char next() const {
    std::array<unsigned char, 16> bytes{};
    const ssize_t count = read(STDIN_FILENO, bytes.data(), is_terminal_ ? bytes.size() : 1);
    if (count <= 0) {
      return count < 0 && errno == EINTR ? '\0' : quit;
    }
    const bool ends = is_terminal_ && (bytes[0] == before_.c_cc[VINTR] || bytes[0] == before_.c_cc[VEOF]);
    return ends ? quit : count > 1 ? '\0' : static_cast<char>(std::tolower(bytes[0]));
  }

 private:
  void set(const termios& mode) const {
    if (is_terminal_) {
      tcsetattr(STDIN_FILENO, TCSANOW, &mode);
    }
  }

  termios before_{};
  bool is_terminal_;
};

bool has_styles() {
  const char* const type = std::getenv("TERM");
  const char* const refused = std::getenv("NO_COLOR");
  return isatty(STDOUT_FILENO) != 0 && (type == nullptr || std::string_view(type) != "dumb") &&
         (refused == nullptr || *refused == '\0');
}

std::size_t characters_in(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string with_marks(const MarkedText& pieces) {
  std::size_t room = 300;
  std::string text;
  for (std::size_t i = 0; i < pieces.size() && room > 0; ++i) {
    const std::string piece = engine::shown(pieces[i], room);
    room -= std::min(room, characters_in(pieces[i]));
    text += i % 2 == 0 ? piece : has_styles() ? "\x1b[1;4;31m" + piece + "\x1b[0m" : '[' + piece + ']';
    text += room == 0 && i + 1 < pieces.size() && !piece.ends_with("…") ? "…" : "";
  }
  return text;
}

/// Each value has a line of its own, so that differences stand above each other at any width.
std::string picture_of(const engine::Review::Question& question) {
  struct Row {
    std::string name;
    std::string records;
    std::string value;
  };
  const auto record = [&](std::size_t side) {
    const std::string& table = question.tables.at(side);
    return engine::shown(question.ids.at(side) + (table.empty() ? "" : " of " + table), 100);
  };
  std::vector<Row> rows{{"id", "A", record(0)}, {"", "B", record(1)}};
  for (const auto& [columns, values] : question.lines) {
    if (columns[0] == columns[1] && values[0] == values[1]) {
      rows.insert(rows.end(), values[0] == MarkedText{""} ? 0 : 1, {columns[0], "=", with_marks(values[0])});
      continue;
    }
    for (std::size_t side = 0; side < 2; ++side) {
      if (!columns.at(side).empty()) {
        rows.push_back({side == 1 && columns[0] == columns[1] ? "" : columns.at(side), side == 0 ? "A" : "B",
                        with_marks(values.at(side))});
      }
    }
  }
  std::size_t width = 0;
  for (Row& row : rows) {
    row.name = engine::shown(row.name, 24);
    width = std::max(width, characters_in(row.name));
  }
  std::string text;
  for (const Row& row : rows) {
    text += fmt::format("  {:>{}}  {}  {}\n", row.name, width, row.records, row.value);
  }
  return text;
}

void show(const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fflush(stdout);
}

std::string progress_of(const engine::Review& review) {
  const auto answers =
      std::ranges::count_if(review.replies(), [](const auto& each) { return each.is_match.has_value(); });
  return fmt::format("Answers: {}. Pairs in doubt: about {}.", answers, fmt::group_digits(review.in_doubt()));
}

}  // namespace

void hold_review(const engine::Job& job, Listener& listener) {
  if (std::ranges::count(job.tables, "-", &engine::Source::name) > 0) {
    throw InputError("a review reads your keys from standard input, so it cannot read a table there");
  }
  const std::string& file = job.answers.back().name;
  engine::Review review(job, file, listener);
  const Keyboard keyboard;
  for (char key = 0; key != Keyboard::quit && review.question() != nullptr;) {
    keyboard.forget_earlier_keys();
    show(fmt::format("\n{}\n\n{}\nThe same? (y)es, (n)o, (u)nsure, (z) undo, (q)uit: ", progress_of(review),
                     picture_of(*review.question())));
    do {
      key = keyboard.next();
    } while (std::string_view("ynuzq").find(key) == std::string_view::npos);
    show(fmt::format("{}\n", key));
    if (key == 'z' && !review.undo()) {
      show("There is nothing to undo.\n");
    } else if (key != 'z' && key != Keyboard::quit) {
      review.tell(key == 'u' ? std::nullopt : std::optional(key == 'y'));
    }
  }
  show(fmt::format("\n{}{}\n", review.question() == nullptr ? "Nothing is left to ask. " : "", progress_of(review)));
  if (!review.replies().empty()) {
    listener.note("To use the answers, give 'shallowblocker block' the same tables and --answers " +
                  engine::shown(file, 200));
  }
}

}  // namespace shallowblocker::cli
