//! The names of sets.

/// Gives the enum `Set` in scope its list, its names, `Display` and `FromStr`.
macro_rules! named_set {
    ($($variant:ident = $name:literal),+) => {
        impl Set {
            /// Every set.
            pub const ALL: &[Set] = &[$(Self::$variant),+];

            /// The name that [`str::parse`] takes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl std::fmt::Display for Set {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for Set {
            type Err = $crate::Error;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::Error::UnknownSet { name: name.into(), known: vec![$($name),+] }),
                }
            }
        }
    };
}

pub(crate) use named_set;
