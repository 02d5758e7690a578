#pragma once

#include <cstdint>
#include <string_view>

namespace mdlgbc::tables {

/// What a column's name says about its being the label.
enum class LabelName : std::uint8_t {
  unlikely,  ///< Such as "year" or "fold": few values, but seldom what is to be learned.
  nothing,
  possible,  ///< Such as "type" or "status", which as often name a feature.
  usual,     ///< Such as "survived" or "species".
  certain    ///< Such as "class" or "target".
};

LabelName label_name(std::string_view name);

}  // namespace mdlgbc::tables
