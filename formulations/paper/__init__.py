"""The models of Sadhukhan, Hare and Lucet, "A unified vertical alignment and earthwork model in road design with a
new convex optimization model for road networks". docs/formulations.md lists where they depart from its text.

    QNF, MH-QNF, MR-QNF   qnf.py        slabs, for one road or one material or one haul
    UVA                   uva.py        slabs, for any project
    QCQP-QNF              qcqp_qnf.py   trapezoids with fitted side slopes
    CUVA                  cuva.py       least-squares lines or parabolas

They differ in their volumes and their scope. The rest of the paper's equations are shared, in ../constraints/:

    the spline and its continuity, and the gap    spline.py
    continuity at intersections                   junctions.py
    grades                                        grades.py
    flow and balance, and the cost of hauling     flows.py
    pits, and the cost of digging and placing     earth.py
"""
