//! A trajectory allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use mmcrit_model::{FAMILY_ACTION, Family, ModelSpec};
use mmcrit_sampling::{Chain, Resources};
use mmcrit_trace::{ChainOptions, ChainSettings, Protocol};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn trajectories_do_not_allocate() {
    let family = ModelSpec::from(Family { q: 0.5, g: -1.0, h: -4.0 });
    for model in [family.clone(), ModelSpec { action: Some(FAMILY_ACTION.into()), ..family }] {
        for (size, protocol) in [(5, Protocol::Tuned), (32, Protocol::Paper), (64, Protocol::Tuned)] {
            let mut chain = Chain::new(
                ChainSettings::new(model.clone(), size, protocol, 1).with(ChainOptions::PLAIN),
                Resources::default(),
            )
            .unwrap();
            assert!(chain.advance());
            let before = ALLOCATIONS.get();
            assert!((0..40).all(|_| chain.advance()));
            assert_eq!(ALLOCATIONS.get(), before, "N = {size}");
        }
    }
}
