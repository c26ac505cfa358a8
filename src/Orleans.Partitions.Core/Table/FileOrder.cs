using System.Globalization;

namespace Orleans.Partitions.Core.Table;

/// <summary>
/// Spells <see cref="DataFile.Order"/>, so that the files of a region sort as their rows arrived. A rewrite's outputs
/// take the place of its first input by adding <c>.round</c> and their index to that input's order.
/// </summary>
/// <remarks>
/// Rewriting a first output replaces that ending instead of adding another, so the text does not grow as a file is
/// compacted again and again. Rounds count down, which puts the new outputs before the other outputs of the old round.
/// </remarks>
internal static class FileOrder
{
    private const string FirstIndex = "00";
    private const int RoundDigits = 8,
        FirstEnding = 1 + RoundDigits + 2;

    public static IComparer<DataFile> Comparer { get; } =
        Comparer<DataFile>.Create(
            (a, b) =>
                string.CompareOrdinal(a.Order, b.Order) is not 0 and var order
                    ? order
                    : string.CompareOrdinal(a.Path, b.Path)
        );

    /// <summary>The order of the files of one commit. The index must rise within each region.</summary>
    public static string ForAppend(long version, int index) => Number(version) + Number(index);

    /// <summary>The order of a rewrite's outputs. The index must rise from 0 within each region.</summary>
    public static string ForRewrite(IReadOnlyList<DataFile> inputs, int index)
    {
        var (order, stem) = (inputs[0].Order, Stem(inputs[0]));
        var round =
            stem.Length < order.Length
            && uint.TryParse(
                order.AsSpan(stem.Length + 1, RoundDigits),
                NumberStyles.HexNumber,
                CultureInfo.InvariantCulture,
                out var last
            )
                ? last - 1
                : uint.MaxValue;
        return string.Create(CultureInfo.InvariantCulture, $"{stem}.{round:x8}{Number(index)}");
    }

    /// <summary>A text that sorts as <see cref="Comparer"/> sorts the file.</summary>
    public static string Position(DataFile file) => $"{file.Order} {file.Path}";

    /// <summary>A position at or before the file, and before whatever is rewritten from it.</summary>
    public static string Stem(DataFile file) =>
        file.Order is { Length: >= FirstEnding } order
        && order[^FirstEnding] == '.'
        && order.EndsWith(FirstIndex, StringComparison.Ordinal)
            ? order[..^FirstEnding]
            : file.Order;

    // Hex after a digit that gives its length, so that it sorts as a number and none is the start of another.
    private static string Number(long value)
    {
        var digits = value.ToString("x", CultureInfo.InvariantCulture);
        return string.Create(CultureInfo.InvariantCulture, $"{digits.Length - 1:x}{digits}");
    }
}
