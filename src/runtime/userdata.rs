//! A Rust host's own data in a value.

use std::any::{Any, TypeId};
use std::cell::{Ref, RefCell, RefMut};

use super::{Context, Error, Value};
use crate::value::{self, DroppedLater};
use crate::vm::{Foreign, HostType, Userdata, Vm};

/// Empty once it has been finalised.
struct RustData<T: Any>(DroppedLater<RefCell<Option<T>>>);

impl<T: Any> Foreign for RustData<T> {
    fn finalize(&self, vm: &Vm, _: &value::Value) {
        vm.drop_host_data(self.0.try_borrow_mut().ok().and_then(|mut data| data.take()));
    }
}

fn host_type<T: Any>() -> HostType {
    HostType::Rust(TypeId::of::<T>())
}

impl Context {
    /// A userdata that owns `data`, and drops it when its last reference goes. It has the [`class`](Context::class) of
    /// `T`, if there is one.
    pub fn userdata<T: Any + Send>(&self, data: T) -> Result<Value<'_>, Error> {
        self.evaluate(|vm| {
            let data = RustData(DroppedLater::new(&vm.heap, RefCell::new(Some(data))));
            vm.new_host_object(Box::new(data), vm.find_host_class(host_type::<T>()))
        })
    }
}

impl<'c> Value<'c> {
    fn data<T: Any>(&self) -> Result<&RefCell<Option<T>>, Error> {
        let userdata = self.inner.as_boxed::<Userdata>();
        userdata.map_or(Ok(()), Userdata::check_alive).map_err(|error| Error::without_instance(&error))?;
        userdata
            .and_then(Userdata::downcast::<RustData<T>>)
            .map(|data| &*data.0)
            .ok_or_else(|| self.is_no::<T>())
    }

    fn is_no<T: Any>(&self) -> Error {
        match self.context.vm.find_host_class(host_type::<T>()) {
            Some(class) => self.mismatch(&format!("a {}", class.name)),
            None => self.mismatch(std::any::type_name::<T>()),
        }
    }

    /// The data of a userdata of type `T`. It is an error for any other value, and while the data is being changed.
    pub fn to_userdata<T: Any>(&self) -> Result<Ref<'_, T>, Error> {
        let data =
            self.data()?.try_borrow().map_err(|_| Error::new("the object is being changed by its host"))?;
        Ref::filter_map(data, Option::as_ref).map_err(|_| self.is_no::<T>())
    }

    /// As [`to_userdata`](Value::to_userdata), for changing it. It is an error while the data is in any other use.
    pub fn to_userdata_mut<T: Any>(&self) -> Result<RefMut<'_, T>, Error> {
        RefMut::filter_map(self.lock()?, Option::as_mut).map_err(|_| self.is_no::<T>())
    }

    fn lock<T: Any>(&self) -> Result<RefMut<'_, Option<T>>, Error> {
        self.data()?.try_borrow_mut().map_err(|_| Error::new("the object is in use by its host"))
    }

    /// Takes the data out of a userdata, which is destroyed from then on: its held values are released, and a script's
    /// use of it is an error.
    pub fn take_userdata<T: Any>(&self) -> Result<T, Error> {
        let data = self.lock()?.take().ok_or_else(|| self.is_no::<T>())?;
        self.inner.as_boxed().into_iter().for_each(Userdata::invalidate);
        Ok(data)
    }

    /// Has a userdata keep a value alive, in a way that the cycle collector sees. `None` unsets the index.
    pub fn set_held(&self, index: usize, value: Option<&Value>) -> Result<(), Error> {
        let value = || value.map(|value| self.context.unwrap(value)).transpose();
        self.context.run(|vm| Userdata::holder(&self.inner)?.set_held(vm, index, value()?))
    }

    /// The value that a userdata holds at an index.
    pub fn held(&self, index: usize) -> Result<Option<Value<'c>>, Error> {
        Ok(self
            .context
            .run(|_| Userdata::holder(&self.inner)?.held(index))?
            .map(|held| self.context.wrap(held)))
    }
}
