/* <type_traits> for kernels, from libcu++. */
#pragma once

#include <cuda/std/type_traits>

#define NAME_(name) using cuda::std::name;
#define TYPE_(name) NAME_(name) NAME_(name##_t)
#if __cplusplus >= 201703L
#define VALUE_(name) NAME_(name) NAME_(name##_v)
#else
#define VALUE_(name) NAME_(name)
#endif

// clang-format off
namespace std {
NAME_(bool_constant) NAME_(false_type) NAME_(integral_constant) NAME_(true_type) NAME_(void_t)
TYPE_(add_const) TYPE_(add_cv) TYPE_(add_lvalue_reference) TYPE_(add_pointer)
TYPE_(add_rvalue_reference) TYPE_(add_volatile) TYPE_(common_type) TYPE_(conditional) TYPE_(decay)
TYPE_(enable_if) TYPE_(invoke_result) TYPE_(make_signed) TYPE_(make_unsigned)
TYPE_(remove_all_extents) TYPE_(remove_const) TYPE_(remove_cv) TYPE_(remove_cvref)
TYPE_(remove_extent) TYPE_(remove_pointer) TYPE_(remove_reference) TYPE_(remove_volatile)
TYPE_(type_identity) TYPE_(underlying_type)
VALUE_(alignment_of) VALUE_(conjunction) VALUE_(disjunction) VALUE_(extent) VALUE_(is_aggregate)
VALUE_(is_arithmetic) VALUE_(is_array) VALUE_(is_assignable) VALUE_(is_base_of) VALUE_(is_class)
VALUE_(is_const) VALUE_(is_constructible) VALUE_(is_convertible) VALUE_(is_copy_assignable)
VALUE_(is_copy_constructible) VALUE_(is_default_constructible) VALUE_(is_destructible)
VALUE_(is_empty) VALUE_(is_enum) VALUE_(is_floating_point) VALUE_(is_function)
VALUE_(is_fundamental) VALUE_(is_integral) VALUE_(is_invocable) VALUE_(is_invocable_r)
VALUE_(is_lvalue_reference) VALUE_(is_move_assignable) VALUE_(is_move_constructible)
VALUE_(is_null_pointer) VALUE_(is_object) VALUE_(is_pointer) VALUE_(is_reference)
VALUE_(is_rvalue_reference) VALUE_(is_same) VALUE_(is_scalar) VALUE_(is_signed)
VALUE_(is_standard_layout) VALUE_(is_trivial) VALUE_(is_trivially_copyable)
VALUE_(is_trivially_destructible) VALUE_(is_union) VALUE_(is_unsigned) VALUE_(is_void)
VALUE_(is_volatile) VALUE_(negation) VALUE_(rank)
}
// clang-format on

#undef NAME_
#undef TYPE_
#undef VALUE_
