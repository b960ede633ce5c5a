#include "Suny.h"
