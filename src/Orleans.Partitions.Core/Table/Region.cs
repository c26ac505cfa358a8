using System.Globalization;

namespace Orleans.Partitions.Core.Table;

/// <summary>A part of the key space. Every data file belongs to one, and holds only its rows.</summary>
/// <param name="Generation">Which of the table's successive schemes it belongs to, from 1.</param>
/// <param name="Cell">That scheme's text for the part. The text alone tells which keys the part holds.</param>
internal readonly record struct Region(int Generation, string Cell)
{
    private const string RootOfValue = "root:";

    /// <summary>The whole key space. It is never a partition, so its files are always pending.</summary>
    public static readonly Region Root = new(0, "");

    /// <summary>
    /// The keys of a group, which is a run of cells and never a partition. Null for any other region. A group has the
    /// root's <see cref="Generation"/> and <see cref="Cell"/>, so whatever knows no groups takes it for the root.
    /// </summary>
    public CellRun? Group { get; private init; }

    /// <summary>
    /// In a table with partition columns, each value has a root of its own, where its rows wait to be placed. This is
    /// that value's cell, and null for any other region. Such a root too has the root's generation and cell.
    /// </summary>
    public string? PartitionValue { get; private init; }

    public bool IsRoot => Generation == 0 && Group is null && PartitionValue is null;

    /// <summary>Whether it is a root or a group, where appended rows wait to be placed.</summary>
    public bool HoldsAppends => Generation == 0;

    public static Region Of(CellRun? group) => Root with { Group = group };

    public static Region RootOf(string partitionValue) => Root with { PartitionValue = partitionValue };

    /// <summary>
    /// Reads <see cref="ToString"/>. Anything else, such as another writer's missing tag, is the root.
    /// </summary>
    public static Region Parse(string? text)
    {
        if (text?.StartsWith(RootOfValue, StringComparison.Ordinal) == true)
        {
            return RootOf(text[RootOfValue.Length..]);
        }

        var colon = text?.IndexOf(':', StringComparison.Ordinal) ?? -1;
        var digits = text.AsSpan(0, Math.Max(0, colon));
        var isNumber = int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var generation);
        return isNumber && generation > 0 ? new Region(generation, text![(colon + 1)..]) : Of(CellRun.Parse(text));
    }

    public override string ToString() =>
        PartitionValue is { } value
            ? RootOfValue + value
            : Group?.ToString() ?? string.Create(CultureInfo.InvariantCulture, $"{Generation}:{Cell}");
}
