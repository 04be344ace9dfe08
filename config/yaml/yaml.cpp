#include "config/yaml/yaml.h"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <sstream>
#include <unordered_map>

#include "config/model/encoding.h"
#include "config/model/text.h"
#include "config/yaml/screening.h"

namespace qosbridge {
namespace {

constexpr size_t most_text = size_t{64} << 20U;

Place place_of(const YAML::Mark& mark) { return {std::max(mark.line, 0) + 1, std::max(mark.column, 0) + 1}; }

/// yaml-cpp gives the escapes `\_` and `\N` as single bytes, and not as UTF-8.
std::string with_escapes_mended(std::string_view value) {
  std::string text;
  for (size_t length = 0; !value.empty(); value.remove_prefix(std::max<size_t>(length, 1))) {
    length = utf8_sequence_length(value);
    text += length > 0 ? std::string(value.substr(0, length)) : latin1_to_utf8(value.substr(0, 1));
  }
  return text;
}

/// Refuses what could not be printed again: stray bytes from a variable, and Unicode's noncharacters.
void expect_text(std::string_view value) {
  for (size_t length = 0; !value.empty(); value.remove_prefix(length)) {
    length = utf8_sequence_length(value);
    if (length == 0) throw BadValue("a variable in this value is not UTF-8");
    if (is_noncharacter(value.substr(0, length)))
      throw BadValue(fmt::format("U+{:X} is not a character", code_point(value.substr(0, length))));
  }
}

/// Builds the tree from the parser's events. yaml-cpp's own tree would hide repeated keys and ignore merge keys.
class TreeBuilder final : public YAML::EventHandler {
 public:
  TreeBuilder(const Environment& environment, Diagnostics& diagnostics, RepeatedKeys repeats)
      : environment_(environment), diagnostics_(diagnostics), repeats_(repeats) {}

  std::optional<Node> root;

  void OnDocumentStart(const YAML::Mark& mark) override { document_ = mark; }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add_leaf(mark, anchor, Node()); }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    Node node = Node::scalar(with_escapes_mended(value));
    try {
      if (!expects_key() && value.find('$') != std::string::npos) node.text = expand_variables(node.text, environment_);
      expect_text(node.text);
    } catch (const BadValue& error) {
      diagnostics_.error(place_of(mark), error.what());
      node.kind = Node::Kind::broken;
    }
    add_leaf(mark, anchor, std::move(node));
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) throw YAML::Exception(mark, "this alias lies inside the value that it names");
    spend(mark, found->second.weight);
    add(found->second.node);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor, Node::Kind::list);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor, Node::Kind::map);
  }
  void OnMapEnd() override { close(); }

 private:
  /// What a value would take with its aliases written out.
  struct Weight {
    size_t values = 0;
    size_t text = 0;
  };
  struct Anchored {
    Node node;
    Weight weight;
  };
  struct Open {
    Node::Kind kind;
    Place at;
    YAML::anchor_t anchor;
    Weight spent_before;
    /// For a map, keys and values in turn.
    std::vector<Node> children;
  };

  [[nodiscard]] bool expects_key() const {
    return !open_.empty() && open_.back().kind == Node::Kind::map && open_.back().children.size() % 2 == 0;
  }

  void spend(const YAML::Mark& mark, Weight weight) {
    spent_.values += weight.values;
    spent_.text += weight.text;
    if (spent_.values > most_values || spent_.text > most_text) {
      throw YAML::Exception(mark, fmt::format("with its aliases written out, the file is past the limit of {} values "
                                              "and {}MiB",
                                              most_values, most_text >> 20U));
    }
  }

  void add_leaf(const YAML::Mark& mark, YAML::anchor_t anchor, Node node) {
    const Weight weight{1, node.text.size()};
    spend(mark, weight);
    node.at = place_of(mark);
    if (anchor != YAML::NullAnchor) anchors_[anchor] = {node, weight};
    add(std::move(node));
  }

  void add(Node node) {
    if (!open_.empty()) {
      open_.back().children.push_back(std::move(node));
    } else if (!root || root->kind == Node::Kind::null) {
      root = std::move(node);
    } else if (node.kind != Node::Kind::null) {
      throw YAML::Exception(document_, "a second YAML document starts here; a configuration is one document");
    }
  }

  void open(const YAML::Mark& mark, YAML::anchor_t anchor, Node::Kind kind) {
    if (open_.size() >= deepest_nesting) throw YAML::Exception(mark, nested_too_deep());
    open_.push_back({kind, place_of(mark), anchor, spent_, {}});
    spend(mark, {1, 0});
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    Node node =
        done.kind == Node::Kind::map ? Node::map(entries_of(done.children)) : Node::list(std::move(done.children));
    node.at = done.at;
    if (done.anchor != YAML::NullAnchor) {
      anchors_[done.anchor] = {node, {spent_.values - done.spent_before.values, spent_.text - done.spent_before.text}};
    }
    add(std::move(node));
  }

  std::vector<Node> entries_of(std::vector<Node>& keys_and_values) {
    std::vector<Node> entries;
    std::vector<const Node*> merged;
    std::unordered_map<std::string_view, int> first_line;
    for (size_t i = 0; i + 1 < keys_and_values.size(); i += 2) {
      const Node& key = keys_and_values[i];
      Node& value = keys_and_values[i + 1];
      if (key.kind == Node::Kind::broken) continue;
      if (key.kind != Node::Kind::scalar) {
        diagnostics_.error(key.at, "a key must be text; a value that starts with '{' or '[' needs quotes");
      } else if (key.text == "<<") {
        merged.push_back(&value);
      } else if (const auto [first, is_new] = first_line.emplace(key.text, key.at.line);
                 !is_new && repeats_ == RepeatedKeys::refused) {
        diagnostics_.error(key.at, fmt::format("the key {} is repeated; it first stands on line {}",
                                               in_quotes(key.text), first->second));
      } else {
        value.key_at = key.at;
        // The parser puts an empty value where the next token is, which may be lines away.
        if (value.kind == Node::Kind::null) value.at = key.at;
        entries.push_back(Node::entry(key.text, std::move(value)));
      }
    }
    for (const Node* value : merged) {
      for (const Node& source : value->items()) {
        if (source.kind != Node::Kind::map) {
          diagnostics_.error(source.at, "'<<' merges a map or a list of maps");
          continue;
        }
        for (const Node& entry : source.children()) {
          if (first_line.emplace(entry.key, entry.key_at.line).second) entries.push_back(entry);
        }
      }
    }
    return entries;
  }

  const Environment& environment_;
  Diagnostics& diagnostics_;
  RepeatedKeys repeats_;
  YAML::Mark document_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Anchored> anchors_;
  Weight spent_;
};

/// The parser's message, with the likely cause where the text at fault shows one.
std::string explain(const YAML::Exception& error, std::string_view text) {
  const auto offset = std::min(static_cast<size_t>(std::max(error.mark.pos, 0)), text.size());
  const size_t start = text.substr(0, offset).rfind('\n') + 1;
  const std::string_view line = text.substr(start, text.find('\n', offset) - start);
  const std::string message = printable(error.msg);
  if (dynamic_cast<const YAML::ParserException*>(&error) == nullptr) return error.msg;
  if (line.starts_with("```")) return "this line is a Markdown fence, and no part of the YAML; remove it";
  if (text.substr(offset).starts_with('*')) return message + "; a pattern that starts with '*' needs quotes";
  if (line.find("${") != std::string_view::npos || line.find("{topic}") != std::string_view::npos) {
    return message + "; a value with '${...}' or '{topic}' needs quotes here";
  }
  return "not valid YAML: " + message;
}

}  // namespace

std::optional<Node> parse_yaml(std::string_view bytes, const Environment& environment, Diagnostics& diagnostics,
                               RepeatedKeys repeats) {
  auto text = decode_text(bytes, diagnostics);
  if (!text || !screen_yaml(*text, diagnostics)) return std::nullopt;
  std::istringstream stream(*text);
  TreeBuilder builder(environment, diagnostics, repeats);
  try {
    YAML::Parser parser(stream);
    // yaml-cpp finds empty documents without end after some stray characters, such as a leading comma.
    constexpr int most_documents = 16;
    for (int count = 0; parser.HandleNextDocument(builder); ++count) {
      if (count < most_documents) continue;
      diagnostics.error({1, 1}, "not valid YAML: there is a stray character or a run of empty documents");
      return std::nullopt;
    }
  } catch (const YAML::Exception& error) {
    diagnostics.error(place_of(error.mark), explain(error, *text));
    return std::nullopt;
  }
  return builder.root.value_or(Node());
}

}  // namespace qosbridge
