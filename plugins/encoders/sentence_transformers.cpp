// The model runs in a Python process of its own, embed.py, which lives as long as the plugin.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <system_error>

#include "processes/python_process.hpp"
#include "shallowblocker/encoder.hpp"

namespace {

using namespace shallowblocker;

constexpr std::size_t texts_in_request = 256;

std::string cache_folder() {
  for (const auto& [variable, below] : {std::pair{"SHALLOWBLOCKER_CACHE", ""},
                                        {"XDG_CACHE_HOME", "/shallowblocker"},
                                        {"HOME", "/.cache/shallowblocker"}}) {
    if (const char* folder = std::getenv(variable); folder != nullptr && *folder != '\0') {
      return std::string(folder) + below + "/vectors";
    }
  }
  return "";
}

void append_as_json(std::string_view text, std::string& out) {
  out += '"';
  for (const char byte : text) {
    if (byte == '"' || byte == '\\' || (byte >= 0 && byte < ' ')) {
      out += fmt::format("\\u{:04x}", static_cast<int>(byte));
    } else {
      out += byte;
    }
  }
  out += '"';
}

class SentenceTransformers final : public Encoder {
 public:
  static std::vector<Option> options() {
    return {
        Option::text("model", "Its name on the Hugging Face hub, or a folder"),
        Option::choice("unit", {"text", "word"},
                       "Run the network on each text, or add up its word pieces' input vectors")
            .by_default("text"),
        Option::boolean("cache", "Keep the vectors on the disk for later runs. A saved index never does")
            .by_default("true"),
    };
  }

  explicit SentenceTransformers(const Options& options)
      : model_(options["model"]), unit_(options["unit"].as_text()), caches_(options["cache"].as_boolean()) {}

  [[nodiscard]] std::vector<float> encode(std::span<const std::string_view> texts, Progress& progress) const override {
    // A batch takes as long as its longest text.
    std::vector<std::size_t> order(texts.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return texts[i].size(); });
    // Only a process that has answered in full is used again.
    std::unique_ptr<processes::PythonProcess> process = idle_ ? std::move(idle_) : start();
    std::vector<float> vectors;
    for (std::size_t first = 0; first < order.size(); first += texts_in_request) {
      const auto some = std::span(order).subspan(first, std::min(texts_in_request, order.size() - first));
      std::string request;
      for (const std::size_t i : some) {
        append_as_json(texts[i], request += request.empty() ? '[' : ',');
      }
      const std::string answer = ask(*process, request + "]\n", some.size());
      const std::size_t width = answer.size() / sizeof(float) / some.size();
      vectors.resize(width * texts.size());
      for (std::size_t i = 0; i < some.size(); ++i) {
        std::memcpy(vectors.data() + some[i] * width, answer.data() + i * width * sizeof(float), width * sizeof(float));
      }
      progress.advance(some.size());
    }
    idle_ = std::move(process);
    return vectors;
  }

 private:
  [[nodiscard]] std::unique_ptr<processes::PythonProcess> start() const {
    try {
      return std::make_unique<processes::PythonProcess>(
          "embed.py", std::vector{model_.as_text(), unit_, caches_ ? cache_folder() : ""});
    } catch (const std::system_error& error) {
      refuse_interpreter(error.code().message());
    }
  }

  /// The bytes of that many vectors.
  [[nodiscard]] std::string ask(const processes::PythonProcess& process, const std::string& request,
                                std::size_t count) const {
    std::string answer;
    const auto has_read = [&](std::size_t size) {
      while (answer.size() < size && process.read_more(answer)) {
      }
      return answer.size() >= size;
    };
    std::uint32_t width = 0;
    if (process.send(request) && has_read(sizeof width)) {
      std::memcpy(&width, answer.data(), sizeof width);
      if (has_read(sizeof width + count * width * sizeof(float))) {
        return answer.substr(sizeof width);
      }
    }
    const std::string errors = process.errors();
    const std::string last_line = errors.substr(errors.rfind('\n') + 1);
    if (last_line.starts_with("ModuleNotFoundError")) {
      refuse_interpreter(last_line);
    }
    throw InputError(model_.location(), last_line.empty() ? "the model's process was killed" : last_line);
  }

  [[noreturn]] void refuse_interpreter(const std::string& cause) const {
    throw InputError(model_.location(),
                     "a model needs the optional extra: pip install 'shallowblocker[embed]', or name a Python that has "
                     "sentence-transformers in SHALLOWBLOCKER_PYTHON; " +
                         processes::interpreter() + ": " + cause);
  }

  Value model_;
  std::string unit_;
  bool caches_;
  mutable std::unique_ptr<processes::PythonProcess> idle_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(SentenceTransformers, "sentence-transformers",
                      "Vectors from a pretrained model, as `embed` asks for");
