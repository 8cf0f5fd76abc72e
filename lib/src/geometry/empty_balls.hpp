#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// Grows balls that hold no point of a cloud.
struct EmptyBalls {
  struct Contact {
    Point position;
    Index id;
  };

  struct Ball {
    Point center;
    std::vector<Contact> contacts;  ///< the points on its surface

    [[nodiscard]] double radius() const { return norm(center - contacts.front().position); }
  };

  /// Moves the centre along `direction`, with the contacts staying on the surface, until the ball
  /// meets a further point. False if it meets none. `step` is a first guess at how far that is.
  bool advance(Ball& ball, const Point& direction, double step) const;

  /// Grows a ball from a point, at first along `direction`, until its contacts surround its centre.
  /// The centre is then a local maximum of the distance to the cloud. None if the ball escapes.
  [[nodiscard]] std::optional<Ball> trapped(const Contact& start, Point direction,
                                            double step) const;

  std::function<Contact(const Point&)> nearest;
  double reach;     ///< a ball whose centre moves farther has escaped
  double rounding;  ///< of distances
};

}  // namespace gmls::detail
