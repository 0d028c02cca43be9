"""The geometry of a strike, as only the scorer knows it."""

import math

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import helper
from preycapture.core.kernels.sphere import Vector
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.scene import Scene, from_eye, prey_at, sample_at

ABRUPT_DEG = 15.0  # a change of course within one sample that counts as a turn
_ABRUPT_COSINE = math.cos(math.radians(ABRUPT_DEG))
_WALKING_MM = 2.0 * SAMPLE_S  # below this stride a real track's course is noise
_STILL = (0.0, 0.0, 0.0)
_GOLDEN = (math.sqrt(5) - 1) / 2

Flight = tuple[float, float, Vector]  # the tongue's launch_s, flight_s and velocity_mm_s


@helper
def closest_approach(
    scene: Scene, row: int, fly: int, flight: Flight, shift_mm: Vector
) -> tuple[float, float]:
    """Time and distance at which the tongue's tip is nearest to a point this far from the prey's
    centre. Both move in straight lines between two samples, so each stretch has a closed form."""
    launch_s, flight_s, velocity_mm_s = flight
    best_s, best_mm = launch_s, math.inf
    end_s = launch_s + flight_s
    for sample in range(sample_at(scene.path_mm, launch_s), sample_at(scene.path_mm, end_s) + 1):
        start_s = max(sample * SAMPLE_S, launch_s)
        span_s = max(min((sample + 1) * SAMPLE_S, end_s) - start_s, 0.0)
        prey_mm = sphere.blend(1.0, prey_at(scene, row, fly, start_s)[0], 1.0, shift_mm)
        gap_mm = sphere.blend(1.0, prey_mm, launch_s - start_s, velocity_mm_s)
        closing = sphere.blend(1.0, velocity_mm_s, -1 / SAMPLE_S, _stride(scene, row, fly, sample))
        after_s = min(max(sphere.dot(gap_mm, closing) / sphere.dot(closing, closing), 0.0), span_s)
        distance_mm = sphere.length(sphere.blend(1.0, gap_mm, -after_s, closing))
        if distance_mm < best_mm:
            best_s, best_mm = start_s + after_s, distance_mm
    return best_s, best_mm


@helper
def clearance_mm(scene: Scene, row: int, fly: int, flight: Flight, axis: Vector) -> float:
    """The least distance from the tip to a long body's surface, or less than 0 for a tip that
    enters it. A spheroid is the union of spheres along its axis, and the distance to those is
    convex in their place, so a golden-section search finds the nearest."""
    radius_mm, half_length_mm = scene.radius_mm[row], scene.half_length_mm[row]
    focus_squared = half_length_mm**2 - radius_mm**2
    near, far = -focus_squared / half_length_mm, focus_squared / half_length_mm
    place = best = far - _GOLDEN * (far - near)
    least_mm = math.inf
    for _ in range(24):
        gap_mm = closest_approach(scene, row, fly, flight, sphere.scaled(place, axis))[1]
        gap_mm -= radius_mm * math.sqrt(1 - place**2 / focus_squared)
        if gap_mm >= least_mm:
            near, far = place, near
        elif place != best:
            near, best, least_mm = best, place, gap_mm
        else:
            least_mm = gap_mm
        place = best + (1 - _GOLDEN) * (far - best)
    return least_mm


@helper
def describe_prey(
    strike: np.void, scene: Scene, row: int, fly: int, time_s: float, radius_mm: float
) -> None:
    """Fill in the prey's distance, angular size and angular speed at `time_s`."""
    sample = sample_at(scene.path_mm, time_s)
    before, after = from_eye(scene, row, fly, sample), from_eye(scene, row, fly, sample + 1)
    share = time_s / SAMPLE_S - sample
    distance_mm = (1 - share) * sphere.length(before) + share * sphere.length(after)
    strike["distance_mm"] = distance_mm
    strike["size_deg"] = 2 * math.degrees(math.asin(radius_mm / distance_mm))
    strike["speed_deg_s"] = math.degrees(sphere.angle_rad(before, after)) / SAMPLE_S
    strike["speed_mm_s"] = sphere.length(_stride(scene, row, fly, sample)) / SAMPLE_S
    receding_mm = sphere.length(after) - sphere.length(before)
    strike["approach_mm_s"] = -receding_mm / SAMPLE_S


@helper
def describe_error(
    strike: np.void, scene: Scene, row: int, fly: int, aim: Vector, on_screen: bool
) -> None:
    """Fill in the angular error at impact, split along and across the prey's course, and the
    prey's turns."""
    prey = sphere.unit(prey_at(scene, row, fly, strike["impact_s"])[0])
    error_deg = math.degrees(sphere.angle_rad(prey, aim))
    towards = sphere.unit(sphere.blend(1.0, aim, -sphere.dot(aim, prey), prey))
    strike["error_deg"] = error_deg

    impact = sample_at(scene.path_mm, strike["impact_s"])
    course = _latest_course(scene, row, fly, impact, on_screen)
    if course == _STILL:
        return
    ahead = _ahead(course, prey, on_screen)
    strike["error_along_deg"] = error_deg * sphere.dot(towards, ahead)
    strike["error_across_deg"] = error_deg * sphere.dot(towards, sphere.cross(ahead, prey))
    commit = sample_at(scene.path_mm, strike["commit_s"])
    strike["turn_deg"] = _turn_deg(_latest_course(scene, row, fly, commit, on_screen), course, prey)

    after = _course(scene, row, fly, impact, on_screen)
    for sample in range(impact, 0, -1):
        before = _course(scene, row, fly, sample - 1, on_screen)
        lengths = sphere.length(before), sphere.length(after)
        walking = min(lengths) > (0.0 if on_screen else _WALKING_MM)
        if walking and sphere.dot(before, after) < _ABRUPT_COSINE * lengths[0] * lengths[1]:
            strike["since_turn_s"] = strike["impact_s"] - sample * SAMPLE_S
            strike["last_turn_deg"] = _turn_deg(before, after, prey)
            old_path = _ahead(before, prey, on_screen)
            strike["error_old_path_deg"] = error_deg * sphere.dot(towards, old_path)
            return
        after = before


@helper
def describe_other(strike: np.void, scene: Scene, row: int, target: int, aim: Vector) -> None:
    """Fill in how far the next nearest fly is at impact, from the aim and from the target."""
    for fly in range(scene.path_mm.shape[1]):
        if fly == target:
            continue
        other = prey_at(scene, row, fly, strike["impact_s"])[0]
        other_deg = math.degrees(sphere.angle_rad(aim, other))
        if not strike["error_other_deg"] < other_deg:
            prey = prey_at(scene, row, target, strike["impact_s"])[0]
            strike["error_other_deg"] = other_deg
            strike["separation_deg"] = math.degrees(sphere.angle_rad(prey, other))


@helper
def _stride(scene: Scene, row: int, fly: int, sample: int) -> Vector:
    before, after = from_eye(scene, row, fly, sample), from_eye(scene, row, fly, sample + 1)
    return sphere.blend(1.0, after, -1.0, before)


@helper
def _course(scene: Scene, row: int, fly: int, sample: int, on_screen: bool) -> Vector:
    """A vector that stays the same while the prey goes straight: its stride on the floor, and
    the axis of its great circle on the screen."""
    stride_mm = _stride(scene, row, fly, sample)
    return sphere.cross(from_eye(scene, row, fly, sample), stride_mm) if on_screen else stride_mm


@helper
def _latest_course(scene: Scene, row: int, fly: int, sample: int, on_screen: bool) -> Vector:
    """Resting prey faces the way it last went."""
    for earlier in range(sample, -1, -1):
        course = _course(scene, row, fly, earlier, on_screen)
        if sphere.dot(course, course) > 1e-18:
            return course
    return _STILL


@helper
def _ahead(course: Vector, prey: Vector, on_screen: bool) -> Vector:
    """The direction of a course in the image."""
    if on_screen:
        return sphere.unit(sphere.cross(course, prey))
    return sphere.unit(sphere.blend(1.0, course, -sphere.dot(course, prey), prey))


@helper
def _turn_deg(before: Vector, after: Vector, prey: Vector) -> float:
    """Positive to the prey's left, which is anticlockwise as the eye sees it."""
    size_deg = math.degrees(sphere.angle_rad(before, after))
    return -size_deg if sphere.dot(sphere.cross(before, after), prey) > 0 else size_deg
