pub(crate) fn set_names() -> impl Iterator<Item = &'static str> {
    std::iter::empty()
}
