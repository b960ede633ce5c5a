//! What the views need of an instance.

use super::bridge::Bridge;
use super::native::CFunction;
use crate::capi::layouts::Sc_api_func;
use crate::capi::pointers::c_text;
use crate::capi::views::{InstanceServices, Keeper};
use crate::value::{Error, Result, Value};

impl InstanceServices for Keeper {
    unsafe fn native_value(&self, description: &Sc_api_func) -> Result<Value> {
        let Sc_api_func { func, name, address, args_size } = description;
        let function = CFunction::new(Bridge::of(self), func.get(), address.get(), args_size.get());
        function.into_value(c_text(name.get()).unwrap_or_default())
    }

    fn describe_native<'o>(&self, function: &Value) -> Result<&'o Sc_api_func> {
        let name = self.port().function_name(function).unwrap_or_default();
        // SAFETY: it is dropped at once.
        unsafe { CFunction::behind(Bridge::of(self), function) }.describe(name.as_bytes())
    }

    fn report_aside(&self, error: Error) {
        Bridge::of(self).report_aside(error);
    }

    unsafe fn with_temporary(work: impl FnOnce(&Keeper)) {
        // Whatever goes wrong in `work` has been reported aside.
        let _ = Bridge::with_temporary(|bridge| {
            bridge.serve(|_| {
                work(bridge);
                Ok(())
            })
        });
    }
}
