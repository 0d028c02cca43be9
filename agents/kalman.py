"""A worked plug-in: a Kalman filter that follows the population vector at constant velocity."""

import numpy as np


class KalmanDecoder:
    def __init__(self, context, lead_s=0.0, wander_deg_s=30.0, blur_deg=3.0, jump_deg=8.0):
        """`lead_s`: how far ahead to predict. `wander_deg_s`: how much the prey's velocity drifts
        in a second. `blur_deg`: the scatter of one spike's cell around the prey. `jump_deg`: a
        surprise this large, as after a head turn, starts the filter afresh."""
        self.centres = context.centres.astype(np.float32)
        self.step_s, self.lead_s = context.step_s, lead_s
        self.blur, self.jump = np.radians(blur_deg), np.radians(jump_deg)
        dt = self.step_s
        self.motion = np.array([[1, dt], [0, 1]])
        self.wander = np.radians(wander_deg_s) ** 2 * np.array(
            [[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]
        )
        self.ignorance = np.diag(np.radians([30.0, 30.0]) ** 2)
        self.state = np.zeros((context.rows, 2, 3))  # direction, and its rate of change
        self.covariance = np.zeros((context.rows, 2, 2))  # the same for each axis

    def reset(self, rows):
        self.state[rows] = 0
        self.covariance[rows] = self.ignorance

    def step(self, rate_hz):
        self.state = self.motion @ self.state
        self.covariance = self.motion @ self.covariance @ self.motion.T + self.wander

        strength_hz = rate_hz.sum(axis=1)
        vector = rate_hz @ self.centres
        seen = vector / np.linalg.norm(vector, axis=1, keepdims=True).clip(1e-12)
        lost = (strength_hz > 0) & (np.linalg.norm(seen - self.state[:, 0], axis=1) > self.jump)
        self.reset(lost)
        self.state[lost, 0] = seen[lost]

        # More spikes make a sharper measurement; with none, the filter coasts.
        precision = (strength_hz * self.step_s / self.blur**2)[:, None]
        gain = self.covariance[:, 0] * precision / (1 + self.covariance[:, 0, :1] * precision)
        self.state += gain[:, :, None] * (seen - self.state[:, 0])[:, None]
        self.covariance -= gain[:, :, None] * self.covariance[:, :1]
        return self.state[:, 0] + self.lead_s * self.state[:, 1], strength_hz
