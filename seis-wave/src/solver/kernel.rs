//! The update of one strip of rows by half a time step.

#![allow(unsafe_code)]

use std::ops::Range;

use super::absorbing::Layer;
use super::coefficients::{Coefficients, Stencil};
use super::lanes::{Block, InstructionSet, Lanes};
use super::layout::{Fields, Pass, STRESS_INDEX, STRESS_PLACE};
use super::medium::Medium;

/// The least velocity that is kept, in m/s. It leaves room above the subnormal numbers for the stencil's
/// and the absorbing layers' factors, and lies 12 decades below the waves of 1 N m in a regional model.
const VELOCITY_GRAIN: f32 = 1e-33;
/// The least stress that is kept, in Pa: the same, times a rock's impedance.
const STRESS_GRAIN: f32 = 1e7 * VELOCITY_GRAIN;

/// The fields of a simulation, open to several threads that work on different rows.
#[derive(Clone, Copy)]
pub(super) struct SharedFields {
    pub velocity: *mut [Block; 3],
    pub stress: [*mut [Block; 3]; 2],
    memory: *mut [Block; 6],
    absorbed: [[*mut [Block; 3]; 3]; 2],
}

// SAFETY: the pointers are followed only in unsafe functions, whose callers keep threads apart.
unsafe impl Sync for SharedFields {}

impl SharedFields {
    pub fn new(fields: &mut Fields) -> Self {
        Self {
            velocity: fields.velocity.as_mut_ptr(),
            stress: fields.stress.each_mut().map(|half| half.as_mut_ptr()),
            memory: fields.memory.as_mut_ptr(),
            absorbed: fields
                .absorbed
                .each_mut()
                .map(|pass| pass.each_mut().map(|state| state.as_mut_ptr())),
        }
    }
}

/// Some rows of one plane.
#[derive(Clone)]
pub(super) struct Strip {
    pub pass: Pass,
    pub rows: Range<usize>,
    pub z: usize,
}

/// Updates the strip.
///
/// # Safety
/// `fields` are alive and were made by `medium`, and the strip lies inside its grid. No other
/// thread touches the updated field in these rows, or writes the other field within two rows or
/// planes of them.
#[inline(never)]
pub(super) unsafe fn update(medium: &Medium, fields: &SharedFields, strip: Strip) {
    // SAFETY: the caller's promise; an `InstructionSet` exists only if the processor has it.
    unsafe {
        match medium.instructions {
            InstructionSet::Portable => either_pass::<Block>(medium, fields, strip),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => with_avx2(medium, fields, strip),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => with_avx512(medium, fields, strip),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
unsafe fn with_avx2(medium: &Medium, fields: &SharedFields, strip: Strip) {
    // SAFETY: as for `update`.
    unsafe { either_pass::<super::lanes::Avx2>(medium, fields, strip) }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
unsafe fn with_avx512(medium: &Medium, fields: &SharedFields, strip: Strip) {
    // SAFETY: as for `update`.
    unsafe { either_pass::<super::lanes::Avx512>(medium, fields, strip) }
}

#[inline(always)]
unsafe fn either_pass<L: Lanes>(medium: &Medium, fields: &SharedFields, strip: Strip) {
    // SAFETY: as for `update`.
    unsafe {
        match strip.pass {
            Pass::Stress => rows::<L, false>(medium, *fields, strip),
            Pass::Velocity => rows::<L, true>(medium, *fields, strip),
        }
    }
}

/// Runs the body for 0, 1 and 2, unrolled so that arrays indexed by it stay in registers.
macro_rules! for_each_axis {
    ($axis:ident => $body:block) => {
        for_each_axis!(@ $axis $body 0 1 2)
    };
    (@ $axis:ident $body:block $($value:literal)*) => {{
        $({
            let $axis: usize = $value;
            $body
        })*
    }};
}

static BEYOND_ROW: [Block; 3] = [Block::ZERO; 3];

/// The field that a pass differentiates, seen from one block.
struct Neighbourhood<const VELOCITY: bool> {
    /// The block in each half of the stresses, or twice in the velocities.
    centre: [*const Block; 2],
    west: [*const Block; 2],
    east: [*const Block; 2],
    /// Blocks to the next row and to the next plane.
    strides: [isize; 2],
}

impl<const VELOCITY: bool> Neighbourhood<VELOCITY> {
    /// Whether the derivative lies half a cell beyond the values' index, or half a cell before.
    #[inline(always)]
    fn is_forward(component: usize, axis: usize) -> bool {
        (component == axis) == VELOCITY
    }

    /// The four values along `axis` around the derivative that belongs to velocity `component`.
    #[inline(always)]
    unsafe fn taps<L: Lanes>(&self, component: usize, axis: usize) -> [L; 4] {
        let [half, field] =
            if VELOCITY { STRESS_PLACE[STRESS_INDEX[component][axis]] } else { [0, component] };
        let forward = Self::is_forward(component, axis);
        // SAFETY: the halo holds two rows and planes on each side; `west` and `east` point to
        // whole sets of components.
        unsafe {
            let centre = self.centre[half].add(field);
            if axis == 0 {
                let here = L::load(&*centre);
                let behind = here.behind(L::load(&*self.west[half].add(field)));
                let ahead = here.ahead(L::load(&*self.east[half].add(field)));
                return if forward {
                    [behind[0], here, ahead[0], ahead[1]]
                } else {
                    [behind[1], behind[0], here, ahead[0]]
                };
            }
            let stride = self.strides[axis - 1];
            let second = if forward { centre } else { centre.offset(-stride) };
            [
                L::load(&*second.offset(-stride)),
                L::load(&*second),
                L::load(&*second.offset(stride)),
                L::load(&*second.offset(2 * stride)),
            ]
        }
    }

    /// All nine derivatives by component and axis, in units of 9/(8h).
    #[inline(always)]
    unsafe fn derivatives<L: Lanes>(&self, stencil: Option<&Stencil>) -> [[L; 3]; 3] {
        let mut result = [[L::splat(0.0); 3]; 3];
        if let Some(stencil) = stencil {
            for_each_axis!(component => { for_each_axis!(axis => {
                // SAFETY: as for `taps`.
                let [a, b, c, d] = unsafe { self.taps::<L>(component, axis) };
                let weights = &stencil[usize::from(VELOCITY)][component][axis];
                let inner = (c - b) * L::load(&weights[1]);
                let before = (b - a).mul_add(L::load(&weights[0]), inner);
                result[component][axis] = (d - c).mul_add(L::load(&weights[2]), before);
            })});
        } else {
            for_each_axis!(component => { for_each_axis!(axis => {
                // SAFETY: as for `taps`.
                let [a, b, c, d] = unsafe { self.taps::<L>(component, axis) };
                result[component][axis] = (a - d).mul_add(L::splat(1.0 / 27.0), c - b);
            })});
        }
        result
    }
}

#[inline(always)]
unsafe fn rows<L: Lanes, const VELOCITY: bool>(
    medium: &Medium,
    fields: SharedFields,
    Strip { rows, z, .. }: Strip,
) {
    let layout = medium.layout;
    let (blocks, ny) = (layout.blocks, layout.cells[1]);
    let source = if VELOCITY { fields.stress } else { [fields.velocity; 2] };
    let strides = [blocks, layout.plane()].map(|stride| 3 * stride as isize);
    let absorbed = fields.absorbed[usize::from(VELOCITY)];
    let [x_layers, y_layers, z_layers] = &medium.absorbing.layers;
    let x_layers = &x_layers[..blocks];
    let [x_slots, y_slots, _] = medium.absorbing.slots;
    let (table, stencils) = (&medium.table.coefficients[..], &medium.table.stencils[..]);
    let recursions = &medium.recursions[..];
    let z_layer = z_layers[z].as_deref();

    for y in rows {
        let first = layout.row(y, z);
        let y_layer = y_layers[y].as_deref();
        let indices = &medium.table.index[first..first + blocks];
        for x in 0..blocks {
            let at = first + x;
            // SAFETY: `at` is a block of the strip; the table's indices and the layers' slots were
            // made for these arrays; the caller keeps other threads away.
            unsafe {
                let centre = [
                    source[0].add(at).cast_const().cast::<Block>(),
                    source[1].add(at).cast_const().cast(),
                ];
                let beyond = [BEYOND_ROW.as_ptr(); 2];
                let around = Neighbourhood::<VELOCITY> {
                    centre,
                    west: if x > 0 { [centre[0].sub(3), centre[1].sub(3)] } else { beyond },
                    east: if x + 1 < blocks {
                        [centre[0].add(3), centre[1].add(3)]
                    } else {
                        beyond
                    },
                    strides,
                };
                if !VELOCITY && !recursions.is_empty() {
                    request_next_row(&fields, &around, at + blocks, recursions.len());
                }
                let rock = table.get_unchecked(indices[x] as usize);
                let stencil = rock.stencil.map(|index| stencils.get_unchecked(index as usize));
                let mut d = around.derivatives::<L>(stencil);
                if let Some(layer) = &x_layers[x] {
                    let slot = (z * ny + y) * x_slots + layer.slot;
                    absorb::<L, VELOCITY>(&mut d, 0, layer, &mut *absorbed[0].add(slot));
                }
                if let Some(layer) = y_layer {
                    let slot = (z * y_slots + layer.slot) * blocks + x;
                    absorb::<L, VELOCITY>(&mut d, 1, layer, &mut *absorbed[1].add(slot));
                }
                if let Some(layer) = z_layer {
                    let slot = (layer.slot * ny + y) * blocks + x;
                    absorb::<L, VELOCITY>(&mut d, 2, layer, &mut *absorbed[2].add(slot));
                }
                if VELOCITY {
                    accelerate(&d, rock, &mut *fields.velocity.add(at));
                } else {
                    let count = recursions.len();
                    let memory =
                        std::slice::from_raw_parts_mut(fields.memory.add(at * count), count);
                    let stress = [&mut *fields.stress[0].add(at), &mut *fields.stress[1].add(at)];
                    strain(&d, rock, recursions, memory, stress);
                }
            }
        }
    }
}

/// Asks for what the stress pass will need at block `at`, one row on. With memory variables it
/// follows more streams than the processor's own prefetcher does.
#[inline(always)]
fn request_next_row<const VELOCITY: bool>(
    fields: &SharedFields,
    around: &Neighbourhood<VELOCITY>,
    at: usize,
    mechanisms: usize,
) {
    let [row, plane] = around.strides;
    request(around.centre[0].wrapping_offset(row - 2 * plane), 3);
    request(around.centre[0].wrapping_offset(3 * row), 3);
    request(fields.stress[0].wrapping_add(at).cast(), 3);
    request(fields.stress[1].wrapping_add(at).cast(), 3);
    for mechanism in 0..mechanisms {
        request(fields.memory.wrapping_add(at * mechanisms + mechanism).cast(), 6);
    }
}

/// Starts `count` blocks on their way to the second-level cache.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn request(first: *const Block, count: usize) {
    #[cfg(target_arch = "x86_64")]
    for block in 0..count {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, which faults on no address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(first.wrapping_add(block).cast()) };
    }
}

/// Stretches the derivatives along `axis` (Komatitsch and Martin, 2007).
#[inline(always)]
fn absorb<L: Lanes, const VELOCITY: bool>(
    d: &mut [[L; 3]; 3],
    axis: usize,
    layer: &Layer,
    state: &mut [Block; 3],
) {
    for_each_axis!(component => {
        let half = usize::from(Neighbourhood::<VELOCITY>::is_forward(component, axis));
        let kept = L::load(&state[component]) * L::load(&layer.decay[half]);
        let convolved = d[component][axis].mul_add(L::load(&layer.gain[half]), kept);
        convolved.store_rounded(if VELOCITY { STRESS_GRAIN } else { VELOCITY_GRAIN }, &mut state[component]);
        d[component][axis] = d[component][axis] + convolved;
    });
}

/// Newton's law.
#[inline(always)]
fn accelerate<L: Lanes>(d: &[[L; 3]; 3], rock: &Coefficients, velocity: &mut [Block; 3]) {
    for_each_axis!(c => {
        let force = d[c][0] + d[c][1] + d[c][2];
        let next = force.mul_add(L::load(&rock.buoyancy[c]), L::load(&velocity[c]));
        next.store_rounded(VELOCITY_GRAIN, &mut velocity[c]);
    });
}

/// Hooke's law, less what the memory variables relax.
#[inline(always)]
fn strain<L: Lanes>(
    d: &[[L; 3]; 3],
    rock: &Coefficients,
    recursions: &[[f32; 2]],
    memory: &mut [[Block; 6]],
    stress: [&mut [Block; 3]; 2],
) {
    let normal = [d[0][0], d[1][1], d[2][2]];
    let shear = [d[0][1] + d[1][0], d[0][2] + d[2][0], d[1][2] + d[2][1]];
    let dilatation = normal[0] + normal[1] + normal[2];

    let mut next = [dilatation; 6];
    for (c, [half, field]) in STRESS_PLACE.into_iter().enumerate() {
        next[c] = L::load(&stress[half][field]);
    }
    let pressure = dilatation * L::load(&rock.stiffness[0]);
    for_each_axis!(c => {
        next[c] = normal[c].mul_add(L::load(&rock.stiffness[1]), pressure) + next[c];
        next[3 + c] = shear[c].mul_add(L::load(&rock.stiffness[2 + c]), next[3 + c]);
    });
    if !memory.is_empty() {
        let mut drive = [dilatation; 6];
        let pressure = dilatation * L::load(&rock.loss[0]);
        for_each_axis!(c => {
            drive[c] = normal[c].mul_add(L::load(&rock.loss[1]), pressure);
            drive[3 + c] = shear[c] * L::load(&rock.loss[2 + c]);
        });
        for (memory, &[decay, gain]) in memory.iter_mut().zip(recursions) {
            for c in 0..6 {
                let held = L::load(&memory[c]);
                next[c] = next[c] - held;
                let kept = drive[c].mul_add(L::splat(gain), held * L::splat(decay));
                kept.store_rounded(STRESS_GRAIN, &mut memory[c]);
            }
        }
    }
    for (c, [half, field]) in STRESS_PLACE.into_iter().enumerate() {
        next[c].store_rounded(STRESS_GRAIN, &mut stress[half][field]);
    }
}
