using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Table;

/// <summary>The file sets of some regions, none of them empty, with their totals.</summary>
internal sealed record FileSets(ImmutableDictionary<string, FileSet> ByKey, long Rows, long Bytes)
{
    public static readonly FileSets Empty = new([], 0, 0);

    /// <summary>The set under that key, or an empty one.</summary>
    public FileSet this[string key] => ByKey.GetValueOrDefault(key) ?? FileSet.Empty;

    /// <summary>Makes a changed copy, and keeps the totals up without looking at the sets that stay.</summary>
    public sealed class Builder(FileSets start)
    {
        private readonly ImmutableDictionary<string, FileSet>.Builder _sets = start.ByKey.ToBuilder();
        private long _rows = start.Rows;
        private long _bytes = start.Bytes;

        public void Change(string key, Func<FileSet, FileSet> change)
        {
            var before = _sets.GetValueOrDefault(key) ?? FileSet.Empty;
            var after = change(before);
            if (after.Files.IsEmpty)
            {
                _sets.Remove(key);
            }
            else
            {
                _sets[key] = after;
            }

            _rows += after.Rows - before.Rows;
            _bytes += after.Bytes - before.Bytes;
        }

        public FileSets Build() => new(_sets.ToImmutable(), _rows, _bytes);
    }
}
