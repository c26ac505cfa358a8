using System.IO.Hashing;
using System.Text;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// An input file with the length and time that it had when it was found. It gives the <i>marks</i> by which a table
/// recognises the file later. They are stored, so they must never be worked out in another way.
/// </summary>
internal sealed record StampedFile(FoundFile Found, long Length, long ModifiedTicks)
{
    /// <summary>A file of this path has been taken.</summary>
    public UInt128 PathMark { get; } = Hash(Path.GetFullPath(Found.Path));

    /// <summary>It had this length and time.</summary>
    public UInt128 StampMark => BesidePath($"stamp/{Length}/{ModifiedTicks}");

    /// <summary>The file as it is now. A link has the length and time of the file that it leads to.</summary>
    public static StampedFile Of(FoundFile found)
    {
        var file = new FileInfo(found.Path);
        if (file.Attributes.HasFlag(FileAttributes.ReparsePoint))
        {
            file = (FileInfo?)file.ResolveLinkTarget(returnFinalTarget: true) ?? file;
        }

        return new StampedFile(found, file.Length, file.LastWriteTimeUtc.Ticks);
    }

    /// <summary>It had these bytes.</summary>
    public UInt128 ContentMark(ulong content) => BesidePath($"content/{content}");

    /// <summary>A file of this name, keys, time and bytes has been taken, from whatever folder.</summary>
    public UInt128 MovedMark(ulong content)
    {
        var keys = string.Join('/', Found.KeyFolders().Folders);
        return Hash(FormattableString.Invariant($"moved/{ModifiedTicks}/{content}/{keys}/{Found.Name}"));
    }

    /// <summary>Reads the file, and gives a hash of its bytes.</summary>
    public ulong HashContent()
    {
        using var bytes = new FileStream(
            Found.Path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete,
            bufferSize: (int)Math.Min(Length, 64 << 10)
        );
        if (!bytes.CanSeek)
        {
            throw new InvalidOptionException(
                $"{Found.Path} is a pipe, which --only-new could not recognise again. Use --writer and --sequence."
            );
        }

        var hash = new XxHash3();
        hash.Append(bytes);
        return hash.GetCurrentHashAsUInt64();
    }

    private static UInt128 Hash(string text) => XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(text));

    // The marks of one path share their upper half, so that one block of the record holds them all.
    private UInt128 BesidePath(FormattableString fact) =>
        new((ulong)(PathMark >> 64), (ulong)(PathMark ^ Hash(FormattableString.Invariant(fact))));
}
