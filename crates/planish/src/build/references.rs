//! References into a collected heap.

use planish_ir::{Access, Heap, Type};

use super::{Builder, Value};

/// References into a [`Heap`].
impl Builder<'_> {
    /// The address of a reference's object. It is good up to the next call that may collect, so ask
    /// again for each access: that costs nothing.
    #[track_caller]
    pub fn object(&mut self, heap: &Heap, reference: Value) -> Value {
        let (mut access, epoch) = (Access::default(), self.address(heap.epoch));
        access.class = Some(heap.epoch_class);
        let epoch = self.load(Type::I8, epoch, access);
        let results = self.foreign(heap.address, &[reference, epoch]);
        self.only(&results)
    }

    /// Whether two references are to one object, or both null.
    #[track_caller]
    pub fn same_object(&mut self, heap: &Heap, a: Value, b: Value) -> Value {
        let results = self.foreign(heap.same, &[a, b]);
        self.only(&results)
    }

    #[track_caller]
    fn only(&mut self, results: &[Value]) -> Value {
        results.first().copied().unwrap_or_else(|| self.stand_in("the heap is not of this module"))
    }
}
