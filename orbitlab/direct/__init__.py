"""The direct method: collocation of a statement. It uses no costate equation and no control law.

model          the statement as CasADi functions; sizes estimates how large its quantities are
timeline       the breaks and narrow features in time, which a mesh resolves; pins moves free ends
transcription  the flight on a mesh, as a sparse minimisation, which programme hands to IPOPT
grid           one phase of the result, with its errors and a finer mesh; sketch is a start
collocation    the result as a solution; arcs reads its structure
inspection     its errors between the mesh points; verify flies it again
"""
