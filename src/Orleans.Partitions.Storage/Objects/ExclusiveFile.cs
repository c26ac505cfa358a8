namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Opens a file so that no other handle, in any process, has it at the same time. Its holder may delete it.
/// </summary>
internal static class ExclusiveFile
{
    private const int LinuxWouldBlock = 11;
    private const int MacWouldBlock = 35;
    private const int WindowsSharingViolation = unchecked((int)0x80070020);

    /// <summary>The open file, or null when another handle has it.</summary>
    public static FileStream? TryOpen(
        string path,
        FileMode mode = FileMode.OpenOrCreate,
        FileAccess access = FileAccess.ReadWrite
    )
    {
        try
        {
            var share = OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None;
            var file = new FileStream(path, mode, access, share, bufferSize: 0);
            if (File.Exists(path))
            {
                return file;
            }

            // The last holder deleted the file after we opened it and before we locked it, so this lock excludes no
            // one.
            file.Dispose();
            return null;
        }
        catch (IOException error) when (error.HResult is LinuxWouldBlock or MacWouldBlock or WindowsSharingViolation)
        {
            return null;
        }
    }
}
