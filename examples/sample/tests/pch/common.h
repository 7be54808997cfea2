/* Precompiled under CMake and Meson. */
#include <stddef.h>

#include "number.h"
