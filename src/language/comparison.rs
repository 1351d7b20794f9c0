//! What `!=`, `<`, `<=`, `>` and `>=` mean.

use std::cmp::Ordering;

use crate::base::decimal::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sign {
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// One is a number and the other is not. No query can say it; it finds what a warning counts.
    Unlike,
}

impl Sign {
    pub const WRITTEN: [Self; 5] = [
        Self::Unequal,
        Self::Less,
        Self::AtMost,
        Self::Greater,
        Self::AtLeast,
    ];

    /// The sign that says the same with the two sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Unequal | Self::Unlike => self,
        }
    }

    pub fn mark(self) -> &'static str {
        match self {
            Self::Unequal | Self::Unlike => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Operator {
    pub sign: Sign,
    /// Two numbers compare as numbers, two other values as bytes, and one of each not at all.
    /// Otherwise all values compare as bytes.
    pub by_kind: bool,
}

impl Operator {
    pub const UNEQUAL: Self = Self {
        sign: Sign::Unequal,
        by_kind: false,
    };

    pub fn holds(self, left: &str, right: &str) -> bool {
        let order = match self
            .by_kind
            .then(|| (Decimal::parse(left), Decimal::parse(right)))
        {
            Some((Some(left), Some(right))) => left.cmp(&right),
            None | Some((None, None)) => left.cmp(right),
            Some(_) => return self.sign == Sign::Unlike,
        };
        match self.sign {
            Sign::Unequal => order != Ordering::Equal,
            Sign::Less => order.is_lt(),
            Sign::AtMost => order.is_le(),
            Sign::Greater => order.is_gt(),
            Sign::AtLeast => order.is_ge(),
            Sign::Unlike => false,
        }
    }
}
