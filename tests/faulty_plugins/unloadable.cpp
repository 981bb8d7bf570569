// Libraries that the loader must refuse. They include nothing, as a foreign library would not.

extern "C" {

#if defined(FAULT_no_symbol)
int something_else() { return 0; }
#elif defined(FAULT_wrong_version)
unsigned shallowblocker_plugin = 1;
#elif defined(FAULT_incomplete)
unsigned shallowblocker_plugin[32] = {2};
#elif defined(FAULT_unresolved)
unsigned from_a_missing_library();
unsigned shallowblocker_plugin = from_a_missing_library();
#endif
}

#if defined(FAULT_old_function)
namespace shallowblocker {
unsigned of_another_interface();
}
unsigned shallowblocker_plugin = shallowblocker::of_another_interface();
#endif
