#pragma once

#include "shallowblocker/workspace.hpp"

// What the tables call for, from an even sample of their rows. Each gives the value of the option of its name.

namespace shallowblocker::spelling {

/// Unless one script other than Latin is in nearly every record.
bool wants_romanising(Workspace& workspace);
/// The scripts that can meet themselves.
Value scripts_to_keep(Workspace& workspace);
bool wants_umlauts(Workspace& workspace);

struct ShortForms {
  Value initials = Value::list();
  Value acronyms = Value::list();
};
/// The columns in which far more short forms fit a full one than they would by chance.
ShortForms find_short_forms(Workspace& workspace);

}  // namespace shallowblocker::spelling
