//! A list of values for each number from 0 on, such as the edges that leave each node.
//!
//! All lists lie behind each other in one vector, so a table of a million lists takes two
//! allocations. This layout is known as compressed sparse rows.

#[derive(Debug)]
pub struct Table<T> {
    /// Where each key's list starts in `values`; then the end of the last.
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy> Table<T> {
    /// Files each value under its key, which is below `keys`. The values of one key keep their order.
    pub fn new(keys: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; keys + 1];
        entries.clone().for_each(|(key, _)| starts[key as usize + 1] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);

        let mut values: Vec<T> = entries.clone().map(|(_, value)| value).collect();
        let mut next_free = starts.clone();
        for (key, value) in entries {
            values[next_free[key as usize] as usize] = value;
            next_free[key as usize] += 1;
        }
        Self { starts, values }
    }

    pub fn of(&self, key: u32) -> &[T] {
        &self.values[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

#[test]
fn values_keep_their_order_under_each_key() {
    let table = Table::new(4, [(2, 'c'), (0, 'b'), (2, 'a')].into_iter());
    assert_eq!([0, 1, 2, 3].map(|key| String::from_iter(table.of(key))), ["b", "", "ca", ""]);
}
