#include "index.hpp"

#include "arguments.hpp"
#include "engine/index.hpp"
#include "mailbox.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;
using engine::Index;
using Cancel = const std::atomic<bool>*;

/// A verb that takes a job and a listener, and returns nothing or what the engine does.
template <typename Result>
auto verb(Result (Index::*work)(const engine::Job&, engine::Listener&, Cancel) const) {
  return [work](const Index& index, nb::handle given, nb::handle listener) {
    const engine::Job job = job_of(given);
    if constexpr (std::is_void_v<Result>) {
      attend(listener, [&](engine::Listener& mailbox, Cancel cancel) { (index.*work)(job, mailbox, cancel); });
    } else {
      Result result{};
      attend(listener, [&](engine::Listener& mailbox, Cancel cancel) { result = (index.*work)(job, mailbox, cancel); });
      return result;
    }
  };
}

engine::Result add_to(const Index& index, nb::handle given, bool with_pairs, nb::handle listener) {
  const engine::Job job = job_of(given);
  engine::Result result;
  attend(listener,
         [&](engine::Listener& mailbox, Cancel cancel) { result = index.add(job, with_pairs, mailbox, cancel); });
  return result;
}

/// On the calling thread, as it is over sooner than another would have started.
nb::tuple search_one(const Index& index, nb::handle cells, nb::handle given, nb::handle listener) {
  const engine::Job job = job_of(given);
  Index::Record query;
  for (const nb::handle cell : cells) {
    query.emplace_back(to_text(cell[0]), to_text(cell[1]));
  }
  Mailbox mailbox;
  const Index::Found found = [&] {
    const nb::gil_scoped_release released;
    return index.search(query, job, mailbox);
  }();
  mailbox.deliver(listener);
  nb::list matches;
  for (const Index::Found::Match& match : found.matches) {
    nb::dict stored;
    for (const auto& [name, cell] : match.cells) {
      stored[to_str(name)] = to_str(cell);
    }
    const nb::object id = to_str(match.id);
    matches.append(nb::make_tuple(found.whole_ids ? nb::object(nb::int_(id)) : id, match.score, stored));
  }
  return nb::make_tuple(found.id_cell ? nb::cast(*found.id_cell) : nb::none(), matches);
}

nb::dict facts_of(const Index& index, nb::handle listener) {
  Value info;
  attend(listener, [&](engine::Listener& /*mailbox*/, Cancel cancel) { info = index.info(cancel); });
  nb::dict facts;
  for (std::size_t i = 0; i < info.keys().size(); ++i) {
    const Value& fact = info.items()[i];
    nb::object value = nb::none();
    if (fact.type() == Value::Type::list) {
      nb::list names;
      for (const Value& name : fact.items()) {
        names.append(to_str(name.as_text()));
      }
      value = names;
    } else if (!fact.is_null()) {
      value = to_str(fact.as_text());
    }
    facts[to_str(info.keys()[i].as_text())] = value;
  }
  return facts;
}

}  // namespace

void bind_index(nb::module_& module) {
  nb::class_<Index>(module, "Index")
      .def("__init__", [](Index* index, nb::handle folder) { new (index) Index(to_text(folder)); })
      .def_static("create",
                  [](nb::handle folder, nb::handle given, nb::handle listener) {
                    const std::string path = to_text(folder);
                    const engine::Job job = job_of(given);
                    attend(listener, [&](engine::Listener& mailbox, Cancel cancel) {
                      Index::create(path, job, mailbox, cancel);
                    });
                  })
      .def("search", verb<engine::Result>(&Index::search))
      .def("search_one", search_one)
      .def("add", add_to)
      .def("remove", verb(&Index::remove))
      .def("merge", verb(&Index::merge))
      .def("refresh", verb(&Index::refresh))
      .def("size", &Index::size)
      .def("info", facts_of);
}

}  // namespace shallowblocker::python
