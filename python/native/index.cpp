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

/// Runs a verb on a Python job, and returns nothing or what the engine does.
template <typename Work>
auto run_verb(nb::handle given, nb::handle listener, const Work& work) {
  using Result = std::invoke_result_t<Work, const engine::Job&, Listener&, Cancel>;
  const engine::Job job = job_of(given);
  if constexpr (std::is_void_v<Result>) {
    attend(listener, [&](Listener& mailbox, Cancel cancel) { work(job, mailbox, cancel); });
  } else {
    Result result{};
    attend(listener, [&](Listener& mailbox, Cancel cancel) { result = work(job, mailbox, cancel); });
    return result;
  }
}

void create_index(nb::handle folder, nb::handle given, nb::handle store, nb::handle listener) {
  const std::string path = to_text(folder);
  const engine::Storing storing{texts_of(store)};
  run_verb(given, listener, [&](const engine::Job& job, Listener& mailbox, Cancel cancel) {
    Index::create(path, job, storing, mailbox, cancel);
  });
}

/// For a verb that takes nothing but the job.
template <engine::Result (Index::*Verb)(const engine::Job&, Listener&, Cancel) const>
engine::Result plain_verb(const Index& index, nb::handle given, nb::handle listener) {
  return run_verb(given, listener, [&](const engine::Job& job, Listener& mailbox, Cancel cancel) {
    return (index.*Verb)(job, mailbox, cancel);
  });
}

engine::Result add_to(const Index& index, nb::handle given, nb::handle store, nb::handle absent_cells,
                      bool has_uneven_records, bool with_pairs, nb::handle listener) {
  engine::Storing storing{texts_of(store), engine::AbsentCells::refuse, has_uneven_records};
  if (!absent_cells.is_none()) {
    storing.absent_cells = engine::absent_cells_named(to_value(absent_cells, {"absent_cells"}));
  }
  return run_verb(given, listener, [&](const engine::Job& job, Listener& mailbox, Cancel cancel) {
    return index.add(job, storing, with_pairs, mailbox, cancel);
  });
}

nb::tuple remove_from(const Index& index, nb::handle given, bool erase_later, nb::handle listener) {
  auto [count, result] = run_verb(given, listener, [&](const engine::Job& job, Listener& mailbox, Cancel cancel) {
    return index.remove(job, erase_later ? engine::Erase::later : engine::Erase::now, mailbox, cancel);
  });
  return nb::make_tuple(count, std::move(result));
}

void merge_index(const Index& index, nb::handle given, nb::handle drop, nb::handle listener) {
  const std::vector<std::string> dropped = texts_of(drop);
  run_verb(given, listener, [&](const engine::Job& job, Listener& mailbox, Cancel cancel) {
    index.merge(job, dropped, mailbox, cancel);
  });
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
  attend(listener, [&](Listener& /*mailbox*/, Cancel cancel) { info = index.info(cancel); });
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
      .def_static("create", create_index)
      .def("search", plain_verb<&Index::search>)
      .def("search_one", search_one)
      .def("add", add_to, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg())
      .def("remove", remove_from)
      .def("merge", merge_index)
      .def("refresh", plain_verb<&Index::refresh>)
      .def("answer", plain_verb<&Index::answer>)
      .def("clusters", plain_verb<&Index::clusters>)
      .def("size", &Index::size)
      .def("info", facts_of);
}

}  // namespace shallowblocker::python
