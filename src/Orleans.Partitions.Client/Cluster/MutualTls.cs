using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>
/// Both ends of every link show a certificate from the cluster's own authority, and that alone admits a peer. Host
/// names are not compared, because silos' addresses change. The system's public authorities are not trusted.
/// </summary>
internal sealed class MutualTls(X509Certificate2 certificate, X509Certificate2Collection authorities)
{
    private const string ServerAuth = "1.3.6.1.5.5.7.3.1";
    private const string ClientAuth = "1.3.6.1.5.5.7.3.2";

    /// <summary>Null when no TLS setting is given, or when the settings are faulty.</summary>
    public static MutualTls? Read(SettingsReader settings)
    {
        var file = settings.Text("Tls:Certificate");
        var key = settings.Text("Tls:Key");
        var password = settings.Text("Tls:Password");
        var authority = settings.Text("Tls:Authority");
        if (file is null || authority is null)
        {
            if ((file ?? key ?? password ?? authority) is not null)
            {
                settings.Fault("TLS needs both Partitions:Tls:Certificate and Partitions:Tls:Authority.");
            }

            return null;
        }

        const string CertificateForms = "a PKCS #12 file, or a PEM file with its Key, and the right Password";
        var own = Load(settings, "Certificate", CertificateForms, () => LoadCertificate(file, key, password));
        if (own is { HasPrivateKey: false })
        {
            settings.Fault(
                "Partitions:Tls:Certificate has no private key. Name a file that holds the key too, or a PEM "
                    + "certificate with its key's file in Partitions:Tls:Key."
            );
        }

        var trusted = Load(settings, "Authority", "a PEM file of certificates", () => LoadAuthorities(authority));
        return own is { HasPrivateKey: true } && trusted is not null ? new MutualTls(own, trusted) : null;
    }

    /// <summary>Reports what keeps the certificate from serving a silo, which accepts links and opens them.</summary>
    public void CheckForSilo(SettingsReader settings)
    {
        if (TrustFault() is { } fault)
        {
            settings.Fault(fault);
        }

        const string Reason = "A silo both accepts links and opens them, so it needs serverAuth and clientAuth";
        RequireUsage(settings, ServerAuth, "serverAuth", Reason);
        RequireUsage(settings, ClientAuth, "clientAuth", Reason);
    }

    /// <summary>Reports what keeps the certificate from serving a client, whatever the silos trust.</summary>
    public void CheckForClient(SettingsReader settings) =>
        RequireUsage(settings, ClientAuth, "clientAuth", "A client needs it to open a link");

    /// <summary>Why peers with the same authority would refuse this end's own certificate, or null.</summary>
    public string? TrustFault() =>
        ChainErrors(certificate, presented: null) is { } errors
            ? $"Partitions:Tls:Authority does not vouch for Partitions:Tls:Certificate: {errors}."
            : null;

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = certificate;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, presented, _) =>
            peer is not null && ChainErrors(peer, presented) is null;
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "partitions";
    }

    private static T? Load<T>(SettingsReader settings, string name, string wanted, Func<T> load)
        where T : class
    {
        try
        {
            return load();
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            // Neither the value nor the error's text is shown, in case a key was given where its file's name belongs.
            var cause = (error.InnerException ?? error) is IOException or UnauthorizedAccessException
                ? "A file is missing or may not be read. "
                : "";
            settings.Fault($"Partitions:Tls:{name} cannot be loaded. {cause}Name {wanted}.");
            return null;
        }
    }

    private static X509Certificate2 LoadCertificate(string file, string? key, string? password)
    {
        var bytes = File.ReadAllBytes(file);
        if (bytes.AsSpan().IndexOf("-----BEGIN"u8) < 0)
        {
            return X509CertificateLoader.LoadPkcs12(bytes, password);
        }

        if (key is null && bytes.AsSpan().IndexOf("PRIVATE KEY-----"u8) < 0)
        {
            return X509CertificateLoader.LoadCertificate(bytes);
        }

        // Windows cannot shake hands with a key that was read from PEM, so it goes through PKCS #12.
        using var pem = password is null
            ? X509Certificate2.CreateFromPemFile(file, key)
            : X509Certificate2.CreateFromEncryptedPemFile(file, password, key);
        return X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12, password), password);
    }

    private static X509Certificate2Collection LoadAuthorities(string file)
    {
        var loaded = new X509Certificate2Collection();
        loaded.ImportFromPemFile(file);
        return loaded.Count > 0 ? loaded : throw new CryptographicException("The file holds no certificate.");
    }

    // This is Orleans' own rule, which it applies only when it first opens a link. Like Orleans, it does not take
    // anyExtendedKeyUsage for either usage.
    private void RequireUsage(SettingsReader settings, string oid, string name, string reason)
    {
        var limits = certificate.Extensions.OfType<X509EnhancedKeyUsageExtension>().ToList();
        if (limits.Count > 0 && limits.TrueForAll(limit => limit.EnhancedKeyUsages[oid] is null))
        {
            settings.Fault(
                $"Partitions:Tls:Certificate lacks {name} in its extended key usage. {reason}. "
                    + $"Issue it again with {name} added, or with no extended key usage."
            );
        }
    }

    private string? ChainErrors(X509Certificate2 candidate, X509Chain? presented)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.ExtraStore.AddRange(presented?.ChainPolicy.ExtraStore ?? []);
        return chain.Build(candidate)
            ? null
            : string.Join("; ", chain.ChainStatus.Select(status => status.StatusInformation.Trim()));
    }
}
