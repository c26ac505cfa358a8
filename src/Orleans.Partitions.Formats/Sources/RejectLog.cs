using System.Text;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// The bad rows that an input leaves out. An input is read several times, and every pass must leave out the same rows
/// whichever columns it wants. So the list of the last pass that finished stands for all.
/// </summary>
internal sealed class RejectLog
{
    private Pass? _finished;

    public long Count => _finished?.Count ?? 0;

    public Pass StartPass() => new(this);

    public IEnumerable<RejectedRow> Read() => _finished?.Read() ?? [];

    /// <summary>One pass's rows, kept on disk in the order in which they are added.</summary>
    public sealed class Pass(RejectLog owner)
    {
        private readonly Lazy<TemporaryFile> _file = new();
        private BinaryWriter? _writer;

        public long Count { get; private set; }

        public void Add(RejectedRow row)
        {
            lock (_file)
            {
                _writer ??= new BinaryWriter(_file.Value.Writer, new UTF8Encoding());
                _writer.Write(row.File);
                _writer.Write(row.Line);
                _writer.Write(row.Reason);
                _writer.Write(row.Row);
                Count++;
            }
        }

        /// <summary>
        /// Marks that the pass has read all of the input, which makes its rows the ones that are reported.
        /// </summary>
        public void Finish()
        {
            _writer?.Flush();
            owner._finished = this;
        }

        public IEnumerable<RejectedRow> Read()
        {
            using var reader = new BinaryReader(Count == 0 ? Stream.Null : new BufferedStream(_file.Value.OpenRead()));
            for (var i = 0L; i < Count; i++)
            {
                yield return new RejectedRow(
                    File: reader.ReadString(),
                    Line: reader.ReadInt64(),
                    Reason: reader.ReadString(),
                    Row: reader.ReadString()
                );
            }
        }
    }
}
