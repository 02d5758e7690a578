// The readers cut files into the cells of core/columns/, and use that folder's names unqualified.
#pragma once

#include "core/columns/cells.hpp"

namespace mdlgbc::tables {
using namespace columns;
}
