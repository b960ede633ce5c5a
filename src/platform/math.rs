//! The mathematical functions that not every C library gets right. MinGW's `pow` misses most powers of ten, and its
//! `sin`, `cos` and `tan` lose digits near a multiple of pi, and all of them for a large angle.

#[cfg(windows)]
use super::system::accurate_math;

macro_rules! functions {
    ($($name:ident($($argument:ident),*) = $method:ident;)*) => {$(
        pub fn $name($($argument: f64),*) -> f64 {
            #[cfg(windows)]
            return (accurate_math().$name)($($argument),*);
            #[cfg(not(windows))]
            f64::$method($($argument),*)
        }
    )*};
}

functions! {
    sin(angle) = sin;
    cos(angle) = cos;
    tan(angle) = tan;
    pow(base, exponent) = powf;
}
