using System.Globalization;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// The text of a tree's cell: the child numbers that lead to it, a slash, and then <c>level=cut;</c> for each level
/// whose cut had to be spelt out. So cells sort by their paths, and the text alone tells which points a cell holds.
/// </summary>
internal static class TreeCell
{
    public const string Root = "/";

    public static int Depth(string cell) => cell.IndexOf('/', StringComparison.Ordinal);

    public static string Path(string cell) => cell[..Depth(cell)];

    /// <summary>Which child the cell is, or descends from, at a level from 0.</summary>
    public static int ChildAt(string cell, int level) => cell[level] - '0';

    /// <summary>The cut at each level above the cell, or null where none is spelt.</summary>
    public static string?[] Cuts(string cell)
    {
        var cuts = new string?[Depth(cell)];
        foreach (var entry in cell[(cuts.Length + 1)..].Split(';', StringSplitOptions.RemoveEmptyEntries))
        {
            var equals = entry.IndexOf('=', StringComparison.Ordinal);
            cuts[int.Parse(entry.AsSpan(0, equals), CultureInfo.InvariantCulture)] = entry[(equals + 1)..];
        }

        return cuts;
    }

    /// <summary>The cut and the child at each level above the cell.</summary>
    public static (string? Cut, int Child)[] Steps(string cell) =>
        [.. Cuts(cell).Select((cut, level) => (cut, ChildAt(cell, level)))];

    public static string Child(string cell, string? cut, int child) =>
        cell.Insert(Depth(cell), child.ToString(CultureInfo.InvariantCulture))
        + (cut is null ? "" : $"{Label(Depth(cell))}{cut};");

    /// <summary>The parent of a cell that is not the root.</summary>
    public static string Parent(string cell)
    {
        var level = Depth(cell) - 1;
        var length = Cuts(cell)[level] is { } cut ? Label(level).Length + cut.Length + 1 : 0;
        return cell[..^length].Remove(level, 1);
    }

    /// <summary>A cell and the others that its parent was cut into.</summary>
    public static IEnumerable<string> Siblings(string cell, int children) =>
        Enumerable
            .Range('0', children)
            .Select(child => $"{cell[..(Depth(cell) - 1)]}{(char)child}{cell[Depth(cell)..]}");

    private static string Label(int level) => string.Create(CultureInfo.InvariantCulture, $"{level}=");
}
