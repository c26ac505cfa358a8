using System.IO.Compression;
using Orleans.Partitions.Formats.Options;
using ZstdSharp;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>The contents of a gzip or zstd file. One that is damaged or cut short is an error that names it.</summary>
internal sealed class DecompressingStream(string name, Stream stored, FileCompression compression) : ForwardReadStream
{
    private readonly Stream _contents =
        compression == FileCompression.Gzip
            ? new GZipStream(new SentinelStream(stored), CompressionMode.Decompress)
            : new DecompressionStream(stored, leaveOpen: false);

    public override int Read(Span<byte> buffer)
    {
        try
        {
            var read = _contents.Read(buffer);
            Position += read;
            return read;
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or ZstdException)
        {
            throw new InvalidInputException(
                $"{name} is cut short or damaged, so it cannot be decompressed. Get a whole copy.",
                error
            );
        }
    }

    protected override void Dispose(bool disposing)
    {
        _contents.Dispose();
        stored.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>
    /// Gives a file's bytes and then one extra byte, so that a gzip file that is cut short can be told from a whole
    /// one. GZipStream reports no error when its input ends early. But given the extra byte, it stops if the data was
    /// whole, and asks for more if it was not. That further read throws.
    /// </summary>
    private sealed class SentinelStream(Stream stored) : ForwardReadStream
    {
        private bool _ended;

        public override int Read(Span<byte> buffer)
        {
            if (_ended)
            {
                throw new EndOfStreamException();
            }

            if (stored.Read(buffer) is > 0 and var read)
            {
                return read;
            }

            _ended = true;
            buffer[0] = 0;
            return 1;
        }
    }
}
