//! The pose graphs of g2o's text format (Kümmerle, Grisetti, Strasdat, Konolige and Burgard, 2011).

use super::text::Words;
use anyhow::{Result, bail, ensure};
use secant::graph::{Se2, Se3, So2, So3};
use std::collections::{HashMap, VecDeque};
use std::ops::Mul;

/// The pose of `to` as seen from `from`.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge<P, const M: usize> {
    pub from: usize,
    pub to: usize,
    pub measured: P,
    pub information: [[f64; M]; M],
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Map<P, const M: usize> {
    pub poses: Vec<P>,
    pub edges: Vec<Edge<P, M>>,
    /// The poses that the file fixes, or else the first.
    pub fixed: Vec<usize>,
}

#[derive(Debug, PartialEq)]
pub enum File {
    Planar(Map<Se2, 3>),
    Spatial(Map<Se3, 6>),
}

pub trait Pose: Copy + Mul<Output = Self> {
    const VERTEX: &str;
    const EDGE: &str;
    fn parse(words: &mut Words<'_>) -> Result<Self>;
    fn undone(self) -> Self;
}

impl Pose for Se2 {
    const VERTEX: &str = "VERTEX_SE2";
    const EDGE: &str = "EDGE_SE2";

    fn parse(words: &mut Words<'_>) -> Result<Self> {
        words.numbers().map(|[x, y, angle]| Se2::new([x, y], So2::new(angle)))
    }

    fn undone(self) -> Self {
        self.inverse()
    }
}

impl Pose for Se3 {
    const VERTEX: &str = "VERTEX_SE3:QUAT";
    const EDGE: &str = "EDGE_SE3:QUAT";

    fn parse(words: &mut Words<'_>) -> Result<Self> {
        let (translation, quaternion) = (words.numbers()?, words.numbers()?);
        let square: f64 = quaternion.iter().map(|q| q * q).sum();
        ensure!(square.is_normal(), "line {}: the quaternion cannot be normalised", words.line);
        Ok(Se3::new(translation, So3::from_quaternion(quaternion)))
    }

    fn undone(self) -> Self {
        self.inverse()
    }
}

/// Reads the records in any order. A file with no vertices starts from its edges, chained together.
pub fn parse(text: &str) -> Result<File> {
    let mut tags = text.lines().filter_map(|line| Words::new(line, 1).next());
    match tags.find(|&tag| tag != "FIX") {
        Some(Se3::VERTEX | Se3::EDGE) => parse_map(text).map(File::Spatial),
        _ => parse_map(text).map(File::Planar),
    }
}

fn parse_map<P: Pose, const M: usize>(text: &str) -> Result<Map<P, M>> {
    let (mut vertices, mut edges, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
    // For each id, its index and the line that first names it.
    let mut ids = HashMap::new();
    for (line, record) in (1..).zip(text.lines()) {
        let mut words = Words::new(record, line);
        let mut vertex = |words: &mut Words<'_>| -> Result<usize> {
            let next = (ids.len(), line);
            Ok(ids.entry(words.index("the id of a vertex")?).or_insert(next).0)
        };
        match words.next() {
            None => {}
            Some(tag) if tag == P::VERTEX => {
                vertices.push((vertex(&mut words)?, P::parse(&mut words)?, line));
            }
            Some(tag) if tag == P::EDGE => {
                let (from, to) = (vertex(&mut words)?, vertex(&mut words)?);
                let (measured, mut information) = (P::parse(&mut words)?, [[0.0; M]; M]);
                for (i, j) in (0..M).flat_map(|i| (i..M).map(move |j| (i, j))) {
                    [information[i][j]] = words.numbers()?;
                    information[j][i] = information[i][j];
                }
                edges.push(Edge { from, to, measured, information, line });
            }
            Some("FIX") => {
                for _ in 0..words.clone().count().max(1) {
                    fixed.push(vertex(&mut words)?);
                }
            }
            Some(tag) => {
                bail!("line {line}: expected {}, {} or FIX, found `{tag:.40}`", P::VERTEX, P::EDGE)
            }
        }
        words.finish()?;
    }
    ensure!(!edges.is_empty(), "line {}: the file ends with no edge", text.lines().count().max(1));

    let mut poses = vec![None; ids.len()];
    for &(index, pose, line) in &vertices {
        ensure!(poses[index].replace(pose).is_none(), "line {line}: this vertex was given before");
    }
    if vertices.is_empty() {
        // The first pose that an edge names is the origin.
        poses[edges[0].from] = Some(edges[0].measured.undone() * edges[0].measured);
        chain(&edges, &mut poses);
    }
    let missing = ids.iter().filter(|(_, (index, _))| poses[*index].is_none());
    if let Some((line, id)) = missing.map(|(id, (_, line))| (line, id)).min() {
        bail!("line {line}: vertex {id} has no pose");
    }
    if fixed.is_empty() {
        fixed.push(vertices.first().map_or(0, |vertex| vertex.0));
    }
    Ok(Map { poses: poses.into_iter().flatten().collect(), edges, fixed })
}

/// Places the missing poses along a breadth-first tree of edges, from those that are given.
pub fn chain<P: Pose, const M: usize>(edges: &[Edge<P, M>], poses: &mut [Option<P>]) {
    let mut around = vec![Vec::new(); poses.len()];
    for edge in edges {
        around[edge.from].push((edge.to, edge.measured));
        around[edge.to].push((edge.from, edge.measured.undone()));
    }
    let mut queue: VecDeque<_> =
        (0..).zip(&*poses).filter_map(|(k, pose)| Some((k, (*pose)?))).collect();
    while let Some((index, pose)) = queue.pop_front() {
        for &(other, measured) in &around[index] {
            if poses[other].is_none() {
                queue.push_back((other, *poses[other].insert(pose * measured)));
            }
        }
    }
}
