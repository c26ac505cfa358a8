using System.Globalization;

namespace Orleans.Partitions.Core.Table;

/// <summary>A part of the key space. Every data file belongs to one, and holds only its rows.</summary>
/// <param name="Generation">Which of the table's successive schemes it belongs to, from 1.</param>
/// <param name="Cell">The part, spelt by that scheme so that the text alone tells which keys it holds.</param>
internal readonly record struct Region(int Generation, string Cell)
{
    /// <summary>Everything. It is never a partition, so its files are always pending.</summary>
    public static readonly Region Root = new(0, "");

    public bool IsRoot => Generation == 0;

    /// <summary>Reads <see cref="ToString"/>. Anything else, such as another writer's missing tag, is the root.</summary>
    public static Region Parse(string? text) =>
        text?.IndexOf(':', StringComparison.Ordinal) is > 0 and var colon
        && int.TryParse(text.AsSpan(0, colon), NumberStyles.None, CultureInfo.InvariantCulture, out var generation)
        && generation > 0
            ? new Region(generation, text[(colon + 1)..])
            : Root;

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Generation}:{Cell}");
}
