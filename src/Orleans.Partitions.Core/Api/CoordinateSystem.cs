namespace Orleans.Partitions;

/// <summary>What three spatial columns mean.</summary>
public enum CoordinateSystem
{
    /// <summary>x, y and z.</summary>
    Cartesian,

    /// <summary>
    /// r, theta from the +z axis, and the azimuth phi, with angles in radians. A theta outside 0 to π draws a warning.
    /// </summary>
    Spherical,
}
