#include "config/yaml.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>
#include <utility>
#include <vector>

#include "core/phrases.hpp"
#include "files/decode.hpp"

namespace shallowblocker {
namespace {

Location location_of(const std::string& source, const YAML::Mark& mark) {
  if (mark.is_null()) {
    return {source};
  }
  return {source, static_cast<std::size_t>(mark.line) + 1, static_cast<std::size_t>(mark.column) + 1};
}

/// Builds the tree from the parser's events, so that each limit holds before the memory is spent.
class TreeBuilder final : public YAML::EventHandler {
 public:
  explicit TreeBuilder(std::string source) : source_(std::move(source)) {}

  Value take() { return std::exchange(root_, Value()); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add(start(Value(), mark), anchor); }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& text) override {
    Node node = start(Value::text(text), mark);
    // yaml-cpp turns the escapes \N and \_ into single bytes.
    if (text.find('\0') != std::string::npos || !is_utf8(text)) {
      throw InputError(node.value.location(), "this value is not text; for a backslash, use single quotes");
    }
    node.bytes = text.size();
    count(0, node.bytes, mark);
    add(std::move(node), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto target = anchors_.find(anchor);
    if (target == anchors_.end()) {
      throw InputError(location_of(source_, mark), "this alias stands inside the value that it names");
    }
    count(target->second.values, target->second.bytes, mark);
    require_depth(target->second.depth, mark);
    add(target->second, YAML::NullAnchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Value::list(), mark, anchor);
  }
  void OnSequenceEnd() override { close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Value::map(), mark, anchor);
  }
  void OnMapEnd() override { close(); }

 private:
  struct Node {
    Value value;
    std::size_t values = 1;
    std::size_t bytes = 0;
    std::size_t depth = 0;
  };

  struct Collection {
    Node node;
    YAML::anchor_t anchor;
    std::optional<Value> key;  ///< Of the entry whose value comes next.
  };

  Node start(Value value, const YAML::Mark& mark) {
    count(1, 0, mark);
    value.locate(location_of(source_, mark));
    return {std::move(value)};
  }

  void count(std::size_t values, std::size_t bytes, const YAML::Mark& mark) {
    values_ += values;
    bytes_ += bytes;
    if (values_ > max_yaml_values || bytes_ > max_yaml_bytes) {
      throw InputError(location_of(source_, mark), "with its aliases written out, the YAML is past the limit of " +
                                                       with_commas(max_yaml_values) + " values or " +
                                                       counted(max_yaml_bytes, "byte"));
    }
  }

  void require_depth(std::size_t depth, const YAML::Mark& mark) const {
    if (open_.size() + depth > max_yaml_depth) {
      throw InputError(location_of(source_, mark),
                       "the YAML is nested past the limit of " + counted(max_yaml_depth, "level"));
    }
  }

  void open(Value value, const YAML::Mark& mark, YAML::anchor_t anchor) {
    require_depth(1, mark);
    open_.push_back({start(std::move(value), mark), anchor, std::nullopt});
    open_.back().node.depth = 1;
  }

  void close() {
    Collection done = std::move(open_.back());
    open_.pop_back();
    if (done.node.value.type() == Value::Type::map) {
      merge(done.node.value);
    }
    add(std::move(done.node), done.anchor);
  }

  /// Resolves `<<: *other`. A map's own keys win.
  static void merge(Value& map) {
    const Value* merged = map.find("<<");
    if (merged == nullptr) {
      return;
    }
    const auto others = merged->type() == Value::Type::list ? merged->items() : std::vector{*merged};
    map.erase("<<");
    for (const Value& other : others) {
      for (std::size_t i = 0; i < other.keys().size(); ++i) {
        if (map.find(other.keys()[i].as_text()) == nullptr) {
          add_entry(map, other.keys()[i], other.items()[i]);
        }
      }
    }
  }

  static void add_entry(Value& map, Value key, Value value) {
    if (map.keys().size() == max_yaml_keys) {
      throw InputError(key.location(), "this map is past the limit of " + counted(max_yaml_keys, "key"));
    }
    if (value.is_null()) {
      value.locate(key.location());  // The parser places an empty value at whatever follows it.
    }
    map.set(std::move(key), std::move(value));
  }

  static void require_new_key(const Value& map, const Value& key) {
    if (key.type() != Value::Type::scalar) {
      throw InputError(key.location(), "expected a key, found " + found(key));
    }
    for (const Value& earlier : map.keys()) {
      if (earlier.as_text() == key.as_text()) {
        throw InputError(key.location(), "the key " + in_quotes(key.as_text()) + " is already given on line " +
                                             std::to_string(earlier.location().line));
      }
    }
  }

  void add(Node node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      anchors_[anchor] = node;
    }
    if (open_.empty()) {
      root_ = std::move(node.value);
      return;
    }
    Collection& parent = open_.back();
    parent.node.values += node.values;
    parent.node.bytes += node.bytes;
    parent.node.depth = std::max(parent.node.depth, node.depth + 1);
    if (parent.node.value.type() == Value::Type::list) {
      parent.node.value.push_back(std::move(node.value));
    } else if (parent.key) {
      add_entry(parent.node.value, std::move(*parent.key), std::move(node.value));
      parent.key.reset();
    } else {
      require_new_key(parent.node.value, node.value);
      parent.key = std::move(node.value);
    }
  }

  std::string source_;
  Value root_;
  std::vector<Collection> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

std::size_t line_of(std::string_view text, std::size_t position) {
  return 1 + std::ranges::count(text.substr(0, position), '\n');
}

/// yaml-cpp takes some control characters for the end of the text, or for a sign of UTF-16.
void refuse_control_characters(std::string_view text, const std::string& source) {
  const auto* bad = std::ranges::find_if(
      text, [](char c) { return static_cast<unsigned char>(c) < 0x20 && c != '\t' && c != '\n' && c != '\r'; });
  if (bad != text.end()) {
    throw InputError({source, line_of(text, bad - text.begin())},
                     "not valid YAML: it holds the control character " + in_quotes({bad, 1}));
  }
}

/// Whether a no-break space stands where YAML needs a space: in the indentation, or after the first key or dash.
bool is_spaced_without_breaks(std::string_view content) {
  constexpr std::string_view no_break_space = "\xc2\xa0";
  const std::size_t key_end = std::min(content.find_first_not_of("abcdefghijklmnopqrstuvwxyz_"), content.size());
  const std::string_view rest = content.substr(key_end);
  return content.starts_with(no_break_space) ||
         (rest.starts_with(key_end == 0 ? '-' : ':') && rest.substr(1).starts_with(no_break_space));
}

/// What copying from a chat or a web page leaves. The parser would take it for text, and fail somewhere else.
void refuse_traces_of_pasting(std::string_view text, const std::string& source) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    const std::size_t indented = std::min(text.find_first_not_of(' ', start), end);
    const std::string_view content = text.substr(indented, end - indented);
    // Further in, a fence may belong to a value of several lines.
    if ((indented == start || indented == first) && (content.starts_with("```") || content.starts_with("~~~"))) {
      throw InputError({source, line_of(text, start)},
                       "not valid YAML: this line is a Markdown code fence; keep only what stands between the fences");
    }
    if (is_spaced_without_breaks(content)) {
      throw InputError({source, line_of(text, start)},
                       "not valid YAML: this line has no-break spaces (U+00A0), as text from a web page often does; "
                       "replace them with ordinary spaces");
    }
    start = end + 1;
  }
}

}  // namespace

Value parse_yaml(std::string_view text, const std::string& source) {
  if (text.size() > max_yaml_bytes) {
    throw InputError({source}, "the YAML is past the limit of " + counted(max_yaml_bytes, "byte"));
  }
  refuse_control_characters(text, source);
  refuse_traces_of_pasting(text, source);
  // At the end of a last line, yaml-cpp would close an open quote without a word.
  std::istringstream stream{std::string(text.substr(0, text.find_last_not_of(" \t\r\n") + 1))};
  TreeBuilder builder(source);
  try {
    YAML::Parser parser(stream);
    parser.HandleNextDocument(builder);
    Value document = builder.take();
    // A closing `---` is one empty document. Stray text is an endless row of them.
    if (parser.HandleNextDocument(builder)) {
      const Value second = builder.take();
      if (!second.is_null() || parser.HandleNextDocument(builder)) {
        throw InputError(second.location(), "not valid YAML: expected one document, but more follows here");
      }
    }
    return document;
  } catch (const YAML::Exception& error) {
    const Location where = location_of(source, error.mark);
    const bool tabs = text.find("\n\t") != std::string_view::npos;
    throw InputError(where, "not valid YAML: " + error.msg + (tabs ? " (indent with spaces, not tabs)" : ""));
  }
}

Value located_at(const Value& value, const Location& location) {
  Value copy = value.type() == Value::Type::list ? Value::list() : value;
  if (value.type() == Value::Type::list) {
    for (const Value& item : value.items()) {
      copy.push_back(located_at(item, location));
    }
  } else if (value.type() == Value::Type::map) {
    for (std::size_t i = 0; i < value.keys().size(); ++i) {
      copy.set(located_at(value.keys()[i], location), located_at(value.items()[i], location));
    }
  }
  copy.locate(location);
  return copy;
}

}  // namespace shallowblocker
