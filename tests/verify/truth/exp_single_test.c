#define LOCKSTEP_BITS 32
#include "tests/verify/truth/support/exp_against_mpfr.h"

Test(exp_truth, single_is_within_1_ulp_and_right_at_the_ends_of_the_range)
{
    assert_exp_is_within_1_ulp(FLT_TRUE_MIN, FLT_MIN, FLT_MAX);
}
