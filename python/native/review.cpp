#include "review.hpp"

#include "arguments.hpp"
#include "engine/review.hpp"
#include "mailbox.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;
using engine::Review;

nb::object question_of(const Review& review) {
  const Review::Question* const question = review.question();
  if (question == nullptr) {
    return nb::none();
  }
  nb::list lines;
  for (const auto& [columns, values] : question->lines) {
    lines.append(nb::make_tuple(str_list(columns), str_list(values[0]), str_list(values[1])));
  }
  return nb::make_tuple(question->pair.a, question->pair.b, question->pair.score, lines);
}

nb::list replies_of(const Review& review) {
  nb::list replies;
  for (const auto& [pair, is_match] : review.replies()) {
    replies.append(nb::make_tuple(pair.a, pair.b, is_match ? nb::cast(*is_match) : nb::none()));
  }
  return replies;
}

}  // namespace

// Each step is short, and keeps the GIL so that two threads cannot answer at once.
void bind_review(nb::module_& module) {
  nb::class_<Review>(module, "Review")
      .def(
          "__init__",
          [](Review* self, nb::handle given, nb::handle saved_to, nb::handle listener) {
            const engine::Job job = job_of(given);
            const std::optional<std::string> path = optional_text(saved_to);
            attend(listener, [&](Listener& mailbox, const std::atomic<bool>* cancel) {
              new (self) Review(job, path, mailbox, cancel);
            });
          },
          nb::arg("job"), nb::arg("saved_to").none(), nb::arg("listener"))
      .def("question", question_of)
      .def(
          "tell",
          [](Review& review, nb::handle is_match) {
            review.tell(is_match.is_none() ? std::nullopt : std::optional(nb::cast<bool>(is_match)));
          },
          nb::arg("is_match").none())
      .def("undo", &Review::undo)
      .def("replies", replies_of)
      .def("in_doubt", &Review::in_doubt)
      .def("inputs", &Review::inputs, nb::rv_policy::reference_internal);
}

}  // namespace shallowblocker::python
