/* `base ^ exponent`, when staging does not know the exponent. It has checked the sign. */
#include "basics.h"

tiger_int tiger_power(tiger_int base, tiger_int exponent) {
    uint32_t result = 1, square = (uint32_t)base; /* unsigned, so that they wrap */
    for (; exponent > 0; exponent /= 2, square *= square)
        if (exponent % 2)
            result *= square;
    return (tiger_int)result;
}
