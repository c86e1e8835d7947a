//! One time, or one for each of several runs. The compiler turns the loops over arrays into vector instructions.

use std::ops::{Add, Sub};

use crate::Time;

/// The integer in a lane. Callers choose the narrowest that all their times fit.
pub trait Lane:
    Copy + Ord + Default + Add<Output = Self> + Sub<Output = Self> + From<bool> + Into<Time>
{
    fn narrow(value: Time) -> Self;
    fn total(row: impl Iterator<Item = Self>) -> i64;
}

macro_rules! lane {
    ($($type:ty: $sum:ty),+) => {$(
        impl Lane for $type {
            #[inline(always)]
            fn narrow(value: Time) -> Self {
                value as Self
            }

            #[inline(always)]
            fn total(row: impl Iterator<Item = Self>) -> i64 {
                row.map(<$sum>::from).sum::<$sum>().into()
            }
        }
    )+};
}

lane!(i16: i32, i32: i64, i64: i64);

/// A [`Lane`], or an array of them.
pub trait Times: Copy {
    type Lane: Lane;

    fn all(time: Time) -> Self;
    fn zip(self, other: Self, combine: impl Fn(Self::Lane, Self::Lane) -> Self::Lane) -> Self;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, Add::add)
    }

    #[inline(always)]
    fn later(self, other: Self) -> Self {
        self.zip(other, Ord::max)
    }

    /// For what has no vector form.
    #[inline(always)]
    fn each_with(self, other: Self, combine: impl Fn(Time, Time) -> Time) -> Self {
        self.zip(other, |own, other| Lane::narrow(combine(own.into(), other.into())))
    }
}

impl<L: Lane> Times for L {
    type Lane = L;

    #[inline(always)]
    fn all(time: Time) -> Self {
        L::narrow(time)
    }

    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(L, L) -> L) -> Self {
        combine(self, other)
    }
}

impl<L: Lane, const N: usize> Times for [L; N] {
    type Lane = L;

    #[inline(always)]
    fn all(time: Time) -> Self {
        [L::narrow(time); N]
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(L, L) -> L) -> Self {
        for lane in 0..N {
            self[lane] = combine(self[lane], other[lane]);
        }
        self
    }
}
