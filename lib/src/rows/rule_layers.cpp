// Rows in layers: their frames, and the kernels of their first derivatives.

#include "rows/rule.hpp"
#include "rows/thresholds.hpp"

namespace gmls::detail {

LaneMask RowRule::choose_frames(LaneMask lanes, LaneMask on_rings) {
  if (!problem_.maps_stretched_rows) return 0;
  const Batch::Shape& shape = batch_.shape;
  // Points that crowd around the target could make a stencil by themselves, far finer than R.
  const double crowd = std::max(problem_.basis.size(), basis_size(problem_.dimension(), 2)) + 1;
  LaneMask stretched = lanes & flat_;
  LaneMask in_column = 0;
  if (problem_.follows_rule()) {
    stretched |= lanes_where(lanes, [&](int lane) { return shape.crowd[lane] >= crowd; });
    in_column = lanes_where(lanes, [&](int lane) { return shape.column[lane] >= least_column; });
  } else if (problem_.dimension() > 1 && geometry_.tree != nullptr) {
    stretched = lanes & on_rings;
  }
  if ((stretched | in_column) == 0) return 0;
  find_frames(batch_);
  const Batch::Frame& frame = batch_.frame;
  in_column = lanes_where(in_column, [&](int lane) {
    return problem_.dimension() > 1 ? frame.layers[lane] >= least_column
                                    : shape.column[lane] > least_column;
  });
  stretched = lanes_where(stretched | in_column, [&](int lane) {
    return frame.width[lane] * (frame.spans[lane] > 0 ? thinnest_layer : thinnest_sliver) > 1;
  });
  if (stretched != 0) stretch_lanes(batch_, stretched);
  if (problem_.follows_rule() && problem_.dimension() > 1)
    layered_ = lanes_where(stretched & (flat_ | in_column),
                           [&](int lane) { return frame.spans[lane] > 0; });
  return layered_;
}

double RowRule::slope_noise(int lane) const {
  const double finest =
      batch_.frame.nearest[lane] * batch_.shape.radius[lane] / batch_.support_radius[lane];
  double most = 0;
  for (const std::size_t slope : slopes_) {
    const Batch::Result& result = batch_.results[slope];
    const double own = 1 / (result.natural_size[lane] * problem_.support_in_spacings());
    most = std::max(most, result.weight_bound[lane] * std::max(finest, own));
  }
  return most;
}

double RowRule::slope_truncation(int lane) const {
  double most = 0;
  for (const std::size_t slope : slopes_)
    most = std::max(most, batch_.results[slope].truncation[lane]);
  return most;
}

double RowRule::leak(int lane) const {
  double most = 0;
  for (std::size_t index = 0; index < batch_.results.size(); ++index) {
    const double limit = largest_truncation(problem_.degree(), problem_.functionals[index].order);
    most = std::max(most, batch_.results[index].truncation[lane] / limit);
  }
  return most;
}

void RowRule::set_shells_aside() {
  // Rings of cells hold several points of each column. Those of bare points need their single ones.
  if (geometry_.has_cells && !batch_.has_company) find_isolated(batch_);
}

bool RowRule::quiet(LaneMask lanes) {
  const double centred = layer_noise_per_degree * problem_.degree();
  LaneValues noise{};
  // At a wall, no kernel does better than the classical one-sided difference.
  const auto is_noisy = [&](int lane) {
    return noise[lane] > (batch_.frame.column_sides[lane] > 1 ? centred : one_sided_slope_);
  };
  const auto error_of = [&](int lane) {
    double sum = 0;
    for (const std::size_t slope : slopes_) sum += batch_.results[slope].error_constant[lane];
    return sum;
  };
  LaneValues error{};
  LaneValues truncation{};
  const auto note = [&](int lane) {
    noise[lane] = slope_noise(lane);
    error[lane] = error_of(lane);
  };
  for_each_lane(lanes & layered_, note);
  LaneMask noisy = lanes_where(lanes, is_noisy);
  if (noisy == 0) return false;
  batch_.fitted = slopes_;
  measure_truncation(batch_);
  for_each_lane(noisy, [&](int lane) {
    truncation[lane] = std::max(flattest_truncation, slope_truncation(lane) / quieter_share);
  });
  quietest_.save(batch_, slopes_, lanes);
  const LaneMask deep = batch_.metric_kernel.lanes;
  set_shells_aside();
  for (int power = steepest_metric_power; power >= 0 && noisy != 0; --power) {
    // Last comes the graded kernel alone, which a row that is not deep has had.
    const LaneMask tried = power > 0 ? noisy : noisy & deep;
    if (tried == 0) break;
    batch_.metric_kernel = {power > 0 ? noisy : 0, power, false};
    const LaneMask fitted = fitter_.fit(rows_, tried, 0, tried);
    measure_truncation(batch_);
    LaneMask quieter = 0;
    for_each_lane(fitted, [&](int lane) {
      if (slope_truncation(lane) > truncation[lane] ||
          !(slope_noise(lane) * std::max(error_of(lane), error[lane]) <
            quieter_share * noise[lane] * error[lane]))
        return;
      note(lane);
      quieter |= 1U << lane;
    });
    quietest_.save(batch_, slopes_, quieter);
    noisy = lanes_where(noisy, is_noisy);
  }
  quietest_.restore(batch_, slopes_, lanes);
  return true;
}

LaneMask RowRule::fit_on_layers(LaneMask lanes, LaneMask hasty) {
  const Batch::Frame& frame = batch_.frame;
  const LaneMask deep = lanes_where(lanes & layered_, [&](int lane) {
    return frame.width[lane] > deep_width * problem_.support_in_spacings() * frame.nearest[lane];
  });
  if (deep != 0) {
    batch_.fitted = slopes_;
    set_shells_aside();
  }
  batch_.metric_kernel = {deep, steepest_metric_power, true};
  lanes = fitter_.fit(rows_, lanes, 0, hasty);
  lapack_ = fitter_.dense_lanes();
  const bool has_other_factors = quiet(lanes) || deep != 0;
  batch_.metric_kernel = {};
  // These come last, since their corrections use the factors.
  batch_.fitted = others_;
  if (has_other_factors && !others_.empty() && lanes != 0)
    lanes = fitter_.fit(rows_, lanes, 0, hasty);
  batch_.fitted.insert(batch_.fitted.end(), slopes_.begin(), slopes_.end());
  return lanes;
}

}  // namespace gmls::detail
