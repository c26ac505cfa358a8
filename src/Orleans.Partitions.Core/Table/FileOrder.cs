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
    /// <summary>Index 0, as <see cref="Number"/> spells it.</summary>
    private const string FirstIndex = "00";

    private const int RoundDigits = 8;

    /// <summary>The length of a first output's ending: a dot, the round and <see cref="FirstIndex"/>.</summary>
    private const int FirstEnding = 1 + RoundDigits + 2;

    public static IComparer<DataFile> Comparer { get; } = Comparer<DataFile>.Create(Compare);

    /// <summary>The order of the files of one commit. The index must rise within each region.</summary>
    public static string ForAppend(long version, int index) => Number(version) + Number(index);

    /// <summary>The order of a rewrite's outputs. The index must rise from 0 within each region.</summary>
    public static string ForRewrite(IReadOnlyList<DataFile> inputs, int index)
    {
        var stem = Stem(inputs[0]);
        var round = RoundOf(inputs[0].Order.AsSpan(stem.Length)) - 1 ?? uint.MaxValue;
        return string.Create(CultureInfo.InvariantCulture, $"{stem}.{round:x8}{Number(index)}");
    }

    /// <summary>A text that sorts as <see cref="Comparer"/> sorts the file.</summary>
    public static string Position(DataFile file) => $"{file.Order} {file.Path}";

    /// <summary>
    /// The file's order without a first output's ending. That is a position at or before the file, and before whatever
    /// is rewritten from it.
    /// </summary>
    public static string Stem(DataFile file) =>
        file.Order is { Length: >= FirstEnding } order
        && order[^FirstEnding] == '.'
        && order.EndsWith(FirstIndex, StringComparison.Ordinal)
            ? order[..^FirstEnding]
            : file.Order;

    /// <summary>Whether a rewrite made the file, after another file of the same region.</summary>
    public static bool IsLaterOutput(DataFile file) =>
        file.Order.Contains('.', StringComparison.Ordinal) && Stem(file) == file.Order;

    private static int Compare(DataFile x, DataFile y)
    {
        var byOrder = string.CompareOrdinal(x.Order, y.Order);
        return byOrder != 0 ? byOrder : string.CompareOrdinal(x.Path, y.Path);
    }

    /// <summary>The round in a first output's ending, or null if there is no such ending.</summary>
    private static uint? RoundOf(ReadOnlySpan<char> ending)
    {
        var digits = ending.IsEmpty ? [] : ending.Slice(1, RoundDigits);
        return uint.TryParse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var round)
            ? round
            : null;
    }

    /// <summary>
    /// Spells a number in hex, after a digit that gives its length. Such texts sort as their numbers do, and none is
    /// the start of another.
    /// </summary>
    private static string Number(long value)
    {
        var digits = value.ToString("x", CultureInfo.InvariantCulture);
        return string.Create(CultureInfo.InvariantCulture, $"{digits.Length - 1:x}{digits}");
    }
}
