#include "io/utf8.hpp"

#include <nlohmann/json.hpp>

namespace gmls::detail {

std::string as_utf8(std::string_view text) {
  using nlohmann::json;
  return json::parse(json(text).dump(-1, ' ', false, json::error_handler_t::replace));
}

}  // namespace gmls::detail
