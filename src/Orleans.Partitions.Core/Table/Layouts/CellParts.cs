using System.Globalization;
using System.IO.Hashing;
using System.Numerics;
using System.Text;
using System.Text.Json;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>
/// A layout's cells and their notes, spread by hash over small immutable parts. Each part is one domain in the log, so
/// a commit holds only the parts that it changed.
/// </summary>
internal sealed class CellParts
{
    private const int CellsPerPart = 128;
    private const string DomainPrefix = "orleans.partitions.cells.";

    private readonly Part[] _parts;

    private CellParts(Part[] parts)
    {
        _parts = parts;
        CellCount = parts.Sum(part => part.Cells.Count);
    }

    /// <summary>The number of parts, a power of two.</summary>
    public int Count => _parts.Length;

    public int CellCount { get; }

    public IEnumerable<KeyValuePair<string, CellNote>> All => _parts.SelectMany(part => part.Cells);

    public static CellParts Of(IReadOnlyCollection<KeyValuePair<string, CellNote>> cells)
    {
        var parts = new Part[BitOperations.RoundUpToPowerOf2((uint)(cells.Count / CellsPerPart + 1))];
        for (var index = 0; index < parts.Length; index++)
        {
            parts[index] = new Part([]);
        }

        foreach (var (cell, note) in cells)
        {
            parts[IndexOf(cell, parts.Length)].Cells[cell] = note;
        }

        return new CellParts(parts);
    }

    /// <summary>
    /// Reads the parts that are among the domains, and takes the others from <paramref name="before"/>.
    /// </summary>
    public static CellParts Read(int count, IReadOnlyDictionary<string, string?> domains, CellParts? before)
    {
        var parts = new Part[count];
        for (var index = 0; index < count; index++)
        {
            var json = domains.GetValueOrDefault(Domain(index));
            var part = json is null ? before?._parts.ElementAtOrDefault(index) : Part.Parse(json);
            parts[index] = part ?? throw new JsonException($"The domain '{Domain(index)}' is missing.");
        }

        return new CellParts(parts);
    }

    public CellNote? Find(string cell) => _parts[IndexOf(cell, Count)].Cells.GetValueOrDefault(cell);

    /// <summary>The cells after an edit. Only the parts that it touches are copied.</summary>
    public CellParts With(IEnumerable<string> removed, IEnumerable<KeyValuePair<string, CellNote>> written)
    {
        var parts = (Part[])_parts.Clone();
        foreach (var cell in removed)
        {
            WritablePartOf(cell).Remove(cell);
        }

        foreach (var (cell, note) in written)
        {
            WritablePartOf(cell)[cell] = note;
        }

        // Once the parts have grown to twice their size, the cells are spread over more of them.
        var changed = new CellParts(parts);
        return changed.CellCount > 2 * CellsPerPart * Count ? Of([.. changed.All]) : changed;

        Dictionary<string, CellNote> WritablePartOf(string cell)
        {
            var index = IndexOf(cell, Count);
            if (parts[index] == _parts[index])
            {
                parts[index] = new Part(new(_parts[index].Cells));
            }

            return parts[index].Cells;
        }
    }

    /// <summary>The cells that are here and not in the other. Parts that the two share are not looked at.</summary>
    public IEnumerable<string> Except(CellParts other) =>
        _parts
            .Where((part, index) => other.Count != Count || part != other._parts[index])
            .SelectMany(part => part.Cells.Keys)
            .Where(cell => other.Find(cell) is null);

    /// <summary>Adds the domain of each part that differs from before. A part that is gone gets a null.</summary>
    public void AddChanges(CellParts? before, Dictionary<string, string?> domains)
    {
        for (var index = 0; index < Math.Max(Count, before?.Count ?? 0); index++)
        {
            var (was, now) = (before?._parts.ElementAtOrDefault(index), _parts.ElementAtOrDefault(index));
            if (was != now && was?.Text != now?.Text)
            {
                domains[Domain(index)] = now?.Text;
            }
        }
    }

    private static string Domain(int index) => DomainPrefix + index.ToString(CultureInfo.InvariantCulture);

    private static int IndexOf(string cell, int count) =>
        count == 1 ? 0 : (int)XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(cell)) & (count - 1);

    private sealed class Part(Dictionary<string, CellNote> cells, string? text = null)
    {
        public Dictionary<string, CellNote> Cells => cells;

        public string Text =>
            text ??= JsonFields.Object(json =>
                json.Put("cells", cells.OrderBy(cell => cell.Key, StringComparer.Ordinal), note => note.Write(json))
            );

        public static Part Parse(string text) =>
            new(
                JsonElement.Parse(text).Map("cells", CellNote.Read) ?? throw new JsonException("A part has no cells."),
                text
            );
    }
}
