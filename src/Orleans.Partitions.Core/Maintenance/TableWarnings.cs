using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Everything that a table's description warns of, the gravest first.</summary>
internal static class TableWarnings
{
    public static IReadOnlyList<string> Of(Manifest table)
    {
        var scheme = table.Layout.Scheme;
        if (scheme.Fault is { } fault)
        {
            return [fault];
        }

        var ofAngles = scheme.Space is { Place: var place }
            ? Angles.Of(table.Files, scheme.Schema, place).Warnings(place)
            : [];
        return [.. ofAngles, .. SkewWarnings.Of(table)];
    }
}
