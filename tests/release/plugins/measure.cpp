#include <algorithm>
#include <shallowblocker/measure.hpp>

using namespace shallowblocker;

class ShareOfLarger final : public MeasureOf<ShareOfLarger, Combine::min> {
 public:
  [[nodiscard]] double similarity(double overlap, double query_size, double record_size) const {
    return overlap / std::max(query_size, record_size);
  }

  [[nodiscard]] double required_overlap(double threshold, double query_size, double record_size) const {
    return threshold * std::max(query_size, record_size);
  }

  [[nodiscard]] double least_query_suffix(double size, double threshold) const override { return threshold * size; }
  [[nodiscard]] double least_record_suffix(double size, double threshold) const override { return threshold * size; }

  [[nodiscard]] SizeRange record_suffix_range(const ListPosition& at) const override {
    return {at.threshold * at.query_size, at.query_suffix / at.threshold - at.least_prefix};
  }
};

SHALLOWBLOCKER_PLUGIN(ShareOfLarger, "released", "The overlap as a share of the larger set");
