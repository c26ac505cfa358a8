namespace Orleans.Partitions.Server.Tests.Spatial;

/// <summary>A sphere with a unique id, which is a point where its radius is not used.</summary>
public readonly record struct Star(long Id, double X, double Y, double Z, double R = 0)
{
    public double DistanceTo(double x, double y, double z) =>
        Math.Sqrt((X - x) * (X - x) + (Y - y) * (Y - y) + (Z - z) * (Z - z));
}
