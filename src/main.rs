use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

/// Goal sets are built from many small allocations, which the system's allocator is slow at.
/// Running out of memory is a limit like any other, and ends the command instead of aborting it.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { fqlc::exit_out_of_memory() } else { memory }
}

// SAFETY: each method hands its arguments to `MiMalloc` unchanged, and returns its result or never.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}

fn main() -> std::process::ExitCode {
    fqlc::run_command_line()
}
