#define LOCKSTEP_BITS 64
#include "tests/verify/truth/support/exp_against_mpfr.h"

Test(exp_truth, double_is_within_1_ulp_and_right_at_the_ends_of_the_range)
{
    assert_exp_is_within_1_ulp(DBL_TRUE_MIN, DBL_MIN, DBL_MAX);
}
