#pragma once

#include <string>
#include <vector>

namespace shallowblocker {

/// Bars for the run's report.
struct Chart {
  struct Bar {
    std::string label;
    std::string remark;
    double length;
  };

  std::string title;
  std::string lead;
  std::vector<Bar> bars;
};

}  // namespace shallowblocker
