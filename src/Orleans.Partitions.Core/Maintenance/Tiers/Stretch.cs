namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>The positions of some neighbouring cells in a <see cref="CellLine"/>, without the end.</summary>
internal readonly record struct Stretch(int Start, int End)
{
    public int Count => End - Start;

    public bool Overlaps(Stretch other) => Start < other.End && other.Start < End;
}
