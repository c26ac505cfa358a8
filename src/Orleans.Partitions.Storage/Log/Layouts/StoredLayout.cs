using System.Collections.Immutable;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>
/// What a table of format 2 keeps outside its log, at one version: the parts of its layout, its problems, and the
/// settings of an adopted table. It knows which <see cref="LayoutFile"/> holds each part, so that the next file can
/// leave out the parts that have not changed.
/// </summary>
internal sealed record StoredLayout
{
    /// <summary>The most files that opening a table reads.</summary>
    public const int MostFiles = 32;

    // A layout of up to this many characters is written whole, which keeps a small table's in one file.
    private const int SmallLayout = 8 << 10;

    // A file is given up once less than one in this many of its characters are still needed.
    private const int MostWaste = 4;

    public static StoredLayout Empty { get; } = new();

    /// <summary>The id of the newest file.</summary>
    public long Id { get; private init; } = LayoutPointer.None;

    /// <summary>JSON texts, by name.</summary>
    public ImmutableDictionary<string, string> Parts { get; private init; } = [];

    /// <summary>Whether the files could not be read. The parts are then those of a broken layout.</summary>
    public bool IsLost { get; private init; }

    /// <summary>The ids of the files that the layout needs.</summary>
    public IEnumerable<long> Files => FileSizes.Keys;

    /// <summary>The file that holds each part.</summary>
    private ImmutableDictionary<string, long> Homes { get; init; } = [];

    /// <summary>The characters in each file's parts, needed or not.</summary>
    private ImmutableDictionary<long, long> FileSizes { get; init; } = [];

    /// <summary>Stands in for a layout whose files cannot be read.</summary>
    public static StoredLayout Lost(IEnumerable<KeyValuePair<string, string>> parts) =>
        new() { Parts = parts.ToImmutableDictionary(), IsLost = true };

    /// <summary>This layout with a file's parts laid over it.</summary>
    public StoredLayout Overlaid(long id, LayoutFile file) =>
        new()
        {
            Id = id,
            Parts = Parts.SetItems(file.Parts),
            Homes = Homes.SetItems(file.Parts.Keys.Select(name => KeyValuePair.Create(name, id))),
            FileSizes = FileSizes.SetItem(id, file.Parts.Values.Sum(text => (long)text.Length)),
        };

    /// <summary>The layout that a file gives, when that file follows this layout's.</summary>
    public StoredLayout FollowedBy(long id, LayoutFile file)
    {
        var kept = file.BuildsOn.ToHashSet();
        string[] dropped = [.. Parts.Keys.Where(name => !kept.Contains(Homes.GetValueOrDefault(name)))];
        var inherited = this with
        {
            Parts = Parts.RemoveRange(dropped),
            Homes = Homes.RemoveRange(dropped),
            FileSizes = FileSizes.RemoveRange(Files.Except(kept)),
        };
        return inherited.Overlaid(id, file);
    }

    /// <summary>The file that makes those changes. A null removes a part.</summary>
    public LayoutFile FileFor(IReadOnlyDictionary<string, string?> changes, string tableId, string commitId)
    {
        var kept = FilesToKeep(changes);
        var parts = Parts.Where(part => !kept.Contains(Homes.GetValueOrDefault(part.Key))).ToDictionary();
        foreach (var (name, text) in changes)
        {
            if (text is null)
            {
                parts.Remove(name);
            }
            else
            {
                parts[name] = text;
            }
        }

        return new LayoutFile(tableId, commitId, Id, [.. kept.Order()], parts);
    }

    /// <summary>The parts that differ from another layout's. One that has gone is null.</summary>
    public Dictionary<string, string?> ChangesFrom(StoredLayout before) =>
        Parts
            .Keys.Union(before.Parts.Keys)
            .Where(name => Parts.GetValueOrDefault(name) != before.Parts.GetValueOrDefault(name))
            .ToDictionary(name => name, name => Parts.GetValueOrDefault(name));

    /// <summary>
    /// The files that the next one builds on. It copies what is still needed from the others: those that are mostly
    /// waste, and the smaller half when there are too many. Over many commits that costs a few times what they change.
    /// </summary>
    private HashSet<long> FilesToKeep(IReadOnlyDictionary<string, string?> changes)
    {
        // A file cannot say that a part has gone, so it must not build on one that has the part.
        var removesPart = changes.Any(change => change.Value is null && Parts.ContainsKey(change.Key));
        if (removesPart || Parts.Values.Sum(text => (long)text.Length) <= SmallLayout)
        {
            return [];
        }

        var useful = Homes
            .Where(home => !changes.ContainsKey(home.Key))
            .AggregateBy(home => home.Value, 0L, (needed, home) => needed + Parts[home.Key].Length)
            .Where(file => file.Value * MostWaste >= FileSizes[file.Key])
            .OrderByDescending(file => file.Value)
            .Select(file => file.Key)
            .ToList();
        return [.. useful.Count < MostFiles ? useful : useful.Take(MostFiles / 2)];
    }
}
